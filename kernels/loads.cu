// Sums over the subtrees and root paths of a rooted forest, as prefix sums in preorder. All in integers.

// out[v] = the sum of the values in v's subtree.
KERNEL(clusters, 4) sum_subtrees(BATCH, const i32* position, const i32* size, const i64* values, i64* out,
                                 PER_VERTEX(1) i64* sums) {
    enum { ORDER, SUM, READ };
    each_cluster(PLAN, [=](Cluster& c) {
        switch (c.phase) {
        case ORDER: return c.each([=](i32 v) { sums[position[v]] = values[v]; }, SUM);
        case SUM:
            return c.prefixes([=](i32 i) { return Counts{sums[i], 0}; },
                              [=](i32 i, Counts before, Counts own) { sums[i] = (before + own).first; }, READ);
        default:
            return c.each([=](i32 v) { out[v] = wrapping_sub(sums[position[v] + size[v] - 1], sums[position[v]]) + values[v]; }, DONE);
        }
    });
}

// out[v] = the sum of the values at and above v.
KERNEL(clusters, 5) sum_paths(BATCH, const i32* position, const i32* size, const i64* values, i64* out,
                              PER_VERTEX(1) i64* sums) {
    enum { ENTER, LEAVE, SUM, READ };
    each_cluster(PLAN, [=](Cluster& c) {
        switch (c.phase) {
        case ENTER: return c.each([=](i32 v) { sums[position[v]] = values[v]; }, LEAVE);
        case LEAVE:
            return c.each([&](i32 v) {
                if (values[v] && position[v] + size[v] < c.end) c.add(sums + position[v] + size[v], -values[v]);
            }, SUM);
        case SUM:
            return c.prefixes([=](i32 i) { return Counts{sums[i], 0}; },
                              [=](i32 i, Counts before, Counts own) { sums[i] = (before + own).first; }, READ);
        default: return c.each([=](i32 v) { out[v] = sums[position[v]]; }, DONE);
        }
    });
}

// charges[v] = +w for each edge at v, and -2w for each edge whose ends have their lowest common ancestor at v, so that
// a subtree's charges add up to the weight that leaves it. outer[v] = the weight from v to other trees.
//
// Between two positions, the parent with the lowest position is that ancestor. `minima` is a segment tree that finds
// it: node i covers nodes 2i and 2i + 1, and the leaves follow the cluster's size.
KERNEL(clusters, 3) charge_edges(BATCH, const i32* anchors, const i32* parent, const i32* position, i64* charges,
                                 i64* outer, PER_VERTEX(1) i32* order, PER_VERTEX(2) i32* all_minima) {
    enum { START, CLIMB, CHARGE };
    each_cluster(PLAN, [=](Cluster& c) {
        i32* const minima = all_minima + 2 * c.begin;
        const i32 to_leaf = c.size() - c.begin;
        auto ancestor = [=](i32 u, i32 v) {
            if (parent[v] == u) return u;
            i32 least = I32_MAX;
            for (i32 low = position[u] + 1 + to_leaf, high = position[v] + 1 + to_leaf; low < high; low /= 2, high /= 2) {
                if (low & 1) least = smaller(least, minima[low++]);
                if (high & 1) least = smaller(least, minima[--high]);
            }
            return order[least];
        };
        switch (c.phase) {
        case START:
            return c.each([&](i32 v) {
                charges[v] = 0, order[position[v]] = v;
                minima[v - c.begin] = I32_MAX, minima[position[v] + to_leaf] = position[parent[v]];
            }, CLIMB);
        case CLIMB:  // A leaf's value stops where it meets a lower one, whose own leaf carries that further.
            return c.each([&](i32 i) {
                const i32 value = minima[i + to_leaf];
                for (i32 node = (i + to_leaf) / 2; node > 0 && value < peek(minima + node); node /= 2) c.lower(minima + node, value);
            }, CHARGE);
        default:
            return c.rows(Every{}, Counts{0, 0}, [&, scale = c.figure(WEIGHT_SCALE)](i32 v, i32 e) {
                const i32 u = indices[e];
                const i64 weight = fixed_or_zero(c.weight(e), scale);
                if (anchors[u] != anchors[v]) return Counts{weight, weight};
                if (position[u] < position[v]) c.add(charges + ancestor(u, v), -2 * weight);
                return Counts{weight, 0};
            }, [&](i32 v, Counts sum) { c.add(charges + v, sum.first), outer[v] = sum.second; }, DONE);
        }
    });
}

// out[e] = values[child] on a forest edge, `crossing` on an edge between trees, and 0 on any other.
KERNEL(entries) spread_to_arcs(i64 count, i32 height, CSR, const i32* parent, const i32* anchors,
                               const f64* values, f64 crossing, f64* out) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
        const i32 u = indices[e];
        out[e] = parent[v] == u ? values[v] : parent[u] == v ? values[u] : anchors[u] != anchors[v] ? crossing : 0.0;
    });
}
