// Pairs neighbouring clusters for a merge. Here a vertex stands for a cluster, and an edge for the seam between two.

// scores[e] = the seam's weight over its variance, or 0 if that is below `least_ratio` or the seam has less than the
// share `worth` of the two volumes.
KERNEL(entries) rate_seams(i64 count, i32 height, CSR, const f64* demands, const f64* volumes, f64 least_ratio, f64 worth,
                           f64* scores) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
        const i32 u = indices[e];
        const f64 ratio = smaller(weights[e] / demands[v] + weights[e] / demands[u], 1e300);
        scores[e] = ratio >= least_ratio && weights[e] >= worth * (volumes[v] + volumes[u]) ? ratio : 0.0;
    });
}

// Clears the score of the arc from tails[i] to heads[i], where there is one.
KERNEL(items) rule_out_seams(i64 count, const i32* indptr, const i32* indices, const i32* tails, const i32* heads, f64* scores) {
    each_item(count, [=](i64 i) {
        const i32 end = indptr[tails[i] + 1], e = first_where(indptr[tails[i]], end, [=](i32 e) { return indices[e] >= heads[i]; });
        if (e < end && indices[e] == heads[i]) poke(scores + e, 0.0);
    });
}

// partners[v] = v's partner in a matching of high, positive scores, or -1; lower[v] = the lower of the two, or -1. In
// each pass every free vertex picks its best free neighbour, and mutual picks become pairs.
KERNEL(clusters, 0) match_pairs(BATCH, const f64* scores, i32 passes, f64 jitter, i64 salt, i32* partners, i32* lower,
                                PER_VERTEX(1) i32* picks, PER_CLUSTER(1) i32* passes_done) {
    enum { START, PICK, PAIR };
    each_cluster(PLAN, [=](Cluster& c) {
        switch (c.phase) {
        case START:
            return c.sum(Nothing{}, [=](i32 v) { return partners[v] = lower[v] = -1, Nothing{}; },
                         [&](Nothing) { return passes_done[c.index] = 0, PICK; });
        case PICK:
            return c.rows([=](i32 v) { return partners[v] < 0; }, nobody(), [=, mixed = (u64)salt + passes_done[c.index]](i32 v, i32 e) {
                const i32 u = indices[e];
                return scores[e] > 0 && partners[u] < 0 ? Best{scores[e] * (1.0 + jitter * unit_noise(pair_key(u, v), mixed)), u} : nobody();
            }, [=](i32 v, Best best) { picks[v] = (i32)best.id; }, PAIR);
        default:
            return c.sum(Nothing{}, [=](i32 v) {
                if (picks[v] >= 0 && picks[picks[v]] == v) partners[v] = picks[v], lower[v] = smaller(v, picks[v]);
                return Nothing{};
            }, [&](Nothing) { return ++passes_done[c.index] < passes ? PICK : DONE; });
        }
    });
}
