// The cuts that single edges of a rooted forest make. `below` is the demand of each subtree.

// ratios[cluster] = the least weight of an edge over the demand below it, and worst[cluster] = that edge's lower end.
KERNEL(clusters, 1) find_worst_edges(BATCH, const i32* arc, const f64* below, f64* ratios, i32* worst) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.sum(Best{-infinity(), c.begin}, [&](i32 v) {
            return Best{arc[v] >= 0 && below[v] > 0 ? -(c.weight(arc[v]) / below[v]) : -infinity(), v};
        }, [&](Best best) { return ratios[c.index] = -best.score, worst[c.index] = (i32)best.id, DONE; });
    });
}

// marks[v] = 1 if v's subtree has at most half of its cluster's demand, and a load of at most 2 psi[v] times its own.
// counts[cluster] = how many are marked.
KERNEL(clusters, 2) mark_sparse_subtrees(BATCH, const i32* size, const i64* below, const f64* loads, const f64* psi,
                                         i64* marks, f64* counts, PER_CLUSTER(1) i64* totals) {
    enum { TOTAL_DEMAND, MARK };
    each_cluster(PLAN, [=](Cluster& c) {
        const f64 scale = c.figure(DEMAND_SCALE);
        if (c.phase == TOTAL_DEMAND)
            return c.sum(0LL, [=](i32 v) { return fixed_or_zero(demands[v], scale); },
                         [&](i64 total) { return totals[c.index] = total, MARK; });
        // Rounding up may lift a subtree of exactly half the demand by one unit a vertex.
        c.sum(0LL, [=, total = totals[c.index]](i32 v) {
            return marks[v] = below[v] > 0 && 2 * (below[v] - size[v]) <= total && loads[v] <= 2 * psi[v] * ((f64)below[v] / scale);
        }, [&](i64 marked) { return counts[c.index] = (f64)marked, DONE; });
    });
}
