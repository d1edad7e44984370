// One round of greedy merges for a normalized cut. Each cluster is one trial, and each of its vertices a part so far.
//
// Each phase writes only its own vertex, or unites sets, so the order of threads cannot matter.

constexpr int GAIN_BITS = 22;

// picks[v] = the neighbour with v's label whose merge with v lowers the objective most, or -1. A part below `least`
// demand costs more: up to `penalty` times the cluster's weight over demand. In a `fresh` trial, a vertex without
// neighbours picks any other. Sorting by keys puts each cluster's best merges first, and before them the vertices
// without demand that have a pick. wanting[cluster] = how many of those there are.
KERNEL(clusters, 1) rate_merges(BATCH, const i32* labels, const u8* fresh, f64 least, f64 penalty, f64 jitter, i64 salt,
                                i32* picks, i32* keys, i32* wanting) {
    each_cluster(PLAN, [=](Cluster& c) {
        const f64 price = penalty * (c.figure(ARCS) > 0 ? smaller(c.figure(VOLUME) / c.figure(DEMAND), 1e300) : 1.0);
        auto shortfall = [=](f64 demand) { return demand < least ? 1 - demand / least : 0.0; };
        auto relief = [=](f64 one, f64 other) { return price * ((shortfall(one) + shortfall(other)) - shortfall(one + other)); };
        c.rows(Every{}, nobody(), [&](i32 v, i32 e) {
            const i32 u = indices[e];
            const f64 one = demands[v], other = demands[u];
            if (labels[u] != labels[v] || (one > 0 && other == 0)) return nobody();
            f64 gain = c.weight(e);
            if (one > 0) {
                const f64 joined = ((degrees[v] + degrees[u]) - 2 * gain) / (one + other);
                gain = ((degrees[v] / one + degrees[u] / other) - joined) + relief(one, other);
            }
            return Best{larger(1e-300, gain) * (1.0 + jitter * unit_noise(pair_key(u, v), salt)), u};
        }, 0, [&](i32 v, Best best) {
            if (indptr[v] == indptr[v + 1] && fresh[c.index] && c.size() > 1) {
                const i32 u = c.begin + (i32)((v - c.begin + 1 + mix(v, salt) % (c.size() - 1)) % c.size());
                best = Best{larger(0.0, relief(demands[v], demands[u])), u};
            }
            const bool wants = demands[v] == 0 && best.id >= 0;
            const i32 last = (1 << GAIN_BITS) - 1, gain = (i32)(bits_of(best.score) >> (63 - GAIN_BITS));
            picks[v] = (i32)best.id, keys[v] = c.index << GAIN_BITS | (wants ? 0 : best.id < 0 ? last : last - 1 - gain);
            return (i32)wants;
        }, [&](i32 total) { return wanting[c.index] = total, DONE; });
    });
}

// The first quotas[cluster] vertices of `order` join their picks, and anchors[v] = the lowest vertex of v's union.
KERNEL(clusters, 3) join_picks(BATCH, const i32* order, const i32* quotas, const i32* picks, i32* anchors,
                               PER_VERTEX(1) i32* parent) {
    enum { START, JOIN, NAME };
    each_cluster(PLAN, [=](Cluster& c) {
        c.each([=, phase = c.phase, stop = c.begin + quotas[c.index]](i32 v) {
            if (phase == START) parent[v] = v;
            else if (phase == NAME) anchors[v] = find_anchor(parent, v);
            else if (v < stop && picks[order[v]] >= 0) unite(parent, order[v], picks[order[v]]);
        }, c.phase == NAME ? DONE : c.phase + 1);
    });
}
