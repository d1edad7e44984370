// Sums over the subtrees and root paths of a rooted forest, as prefix sums in preorder. All in integers.

// Replaces each of the cluster's entries by the sum up to it.
FN void accumulate(Cluster& cluster, i64* sums, Phase then) {
    auto term = [&](i32 i) { return Counts{sums[i], 0}; };
    auto visit = [&](i32 i, Counts before, Counts own) { sums[i] = (before + own).first; };
    cluster.prefixes(term, visit, then);
}

// out[v] = the sum of the values in v's subtree.
struct SubtreeSums {
    const i32* position;
    const i32* size;
    const i64* values;
    i64* out;
    PerVertex<i64> sums;

    enum : Phase { ORDER, SUM, READ };

    // Puts the values in preorder.
    FN void order(Cluster& cluster) const {
        cluster.each([&](i32 v) { sums[position[v]] = values[v]; }, SUM);
    }

    // Adds them up along it.
    FN void sum(Cluster& cluster) const { accumulate(cluster, sums, READ); }

    // A subtree is a stretch of the preorder.
    FN void read(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            out[v] = wrapping_sub(sums[position[v] + size[v] - 1], sums[position[v]]) + values[v];
        };
        cluster.each(of_vertex, DONE);
    }
};

KERNEL(clusters, 4)
void sum_subtrees(Launch launch, Plan plan, Batch batch, SubtreeSums step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case SubtreeSums::ORDER: return step.order(cluster);
            case SubtreeSums::SUM: return step.sum(cluster);
            case SubtreeSums::READ: return step.read(cluster);
        }
    });
}

// out[v] = the sum of the values at and above v.
struct PathSums {
    const i32* position;
    const i32* size;
    const i64* values;
    i64* out;
    PerVertex<i64> sums;

    enum : Phase { ENTER, LEAVE, SUM, READ };

    // A value starts to count where the preorder enters its subtree.
    FN void enter(Cluster& cluster) const {
        cluster.each([&](i32 v) { sums[position[v]] = values[v]; }, LEAVE);
    }

    // It stops counting behind the subtree.
    FN void leave(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            const i32 behind = position[v] + size[v];
            if (values[v] && behind < cluster.end) {
                cluster.add(sums + behind, -values[v]);
            }
        };
        cluster.each(of_vertex, SUM);
    }

    // Adds up along the preorder.
    FN void sum(Cluster& cluster) const { accumulate(cluster, sums, READ); }

    // Takes the sums back to the vertices.
    FN void read(Cluster& cluster) const {
        cluster.each([&](i32 v) { out[v] = sums[position[v]]; }, DONE);
    }
};

KERNEL(clusters, 5)
void sum_paths(Launch launch, Plan plan, Batch batch, PathSums step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case PathSums::ENTER: return step.enter(cluster);
            case PathSums::LEAVE: return step.leave(cluster);
            case PathSums::SUM: return step.sum(cluster);
            case PathSums::READ: return step.read(cluster);
        }
    });
}

// Charges each edge to its ends, and twice the negative to their lowest common ancestor. A subtree's charges then add
// up to the weight that leaves it.
//
// Between two positions, the parent with the lowest position is that ancestor. A segment tree of minima finds it: node
// i covers nodes 2i and 2i + 1, and the leaves follow the cluster's size.
struct Charging {
    const i32* anchors;
    const i32* parent;
    const i32* position;
    i64* charges;
    i64* outer;            // the weight from each vertex to other trees
    PerVertex<i32> order;  // the vertex at each position
    PerVertex<i32, 2> all_minima;

    enum : Phase { START, CLIMB, CHARGE };

    FN i32* minima_of(const Cluster& cluster) const { return all_minima + 2 * cluster.begin; }
    FN i32 leaf_of(const Cluster& cluster, i32 place) const { return place - cluster.begin + cluster.size(); }

    // The lowest common ancestor of u and v, where u comes first in preorder.
    FN i32 ancestor(const Cluster& cluster, i32 u, i32 v) const {
        if (parent[v] == u) {
            return u;
        }
        const i32* minima = minima_of(cluster);
        i32 least = I32_MAX;
        i32 low = leaf_of(cluster, position[u] + 1);
        i32 high = leaf_of(cluster, position[v] + 1);
        while (low < high) {
            if (low & 1) {
                least = smaller(least, minima[low]);
            }
            if (high & 1) {
                least = smaller(least, minima[high - 1]);
            }
            low = (low + 1) / 2;
            high /= 2;
        }
        return order[least];
    }

    // Fills the leaves of the segment tree.
    FN void start(Cluster& cluster) const {
        i32* minima = minima_of(cluster);
        auto of_vertex = [&](i32 v) {
            charges[v] = 0;
            order[position[v]] = v;
            minima[v - cluster.begin] = I32_MAX;
            minima[leaf_of(cluster, position[v])] = position[parent[v]];
        };
        cluster.each(of_vertex, CLIMB);
    }

    // Fills its inner nodes. A leaf's value stops where it meets a lower one, whose own leaf carries that further.
    FN void climb(Cluster& cluster) const {
        i32* minima = minima_of(cluster);
        auto of_place = [&](i32 place) {
            const i32 leaf = leaf_of(cluster, place);
            const i32 value = minima[leaf];
            for (i32 node = leaf / 2; node > 0 && value < peek(minima + node); node /= 2) {
                cluster.lower(minima + node, value);
            }
        };
        cluster.each(of_place, CHARGE);
    }

    // Charges the edges.
    FN void charge(Cluster& cluster) const {
        const f64 scale = cluster.figure(WEIGHT_SCALE);
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            const i64 weight = fixed_or_zero(cluster.weight(e), scale);
            if (anchors[u] != anchors[v]) {
                return Counts{weight, weight};
            }
            if (position[u] < position[v]) {
                cluster.add(charges + ancestor(cluster, u, v), -2 * weight);
            }
            return Counts{weight, 0};
        };
        auto of_row = [&](i32 v, Counts weights) {
            cluster.add(charges + v, weights.first);
            outer[v] = weights.second;
        };
        cluster.rows(Every{}, Counts{0, 0}, of_arc, of_row, DONE);
    }
};

KERNEL(clusters, 3)
void charge_edges(Launch launch, Plan plan, Batch batch, Charging step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Charging::START: return step.start(cluster);
            case Charging::CLIMB: return step.climb(cluster);
            case Charging::CHARGE: return step.charge(cluster);
        }
    });
}

// out[e] = values[child] on a forest edge, `crossing` on an edge between trees, and 0 on any other.
KERNEL(arcs)
void spread_to_arcs(Matrix matrix, const i32* parent, const i32* anchors, const f64* values, f64 crossing, f64* out) {
    each_arc(matrix, [=](i32 v, i32 e) {
        const i32 u = matrix.indices[e];
        const i32 child = child_of_edge(parent, v, u);
        if (child >= 0) {
            out[e] = values[child];
        } else {
            out[e] = anchors[u] != anchors[v] ? crossing : 0.0;
        }
    });
}
