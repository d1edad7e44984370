// The cuts that single edges of a rooted forest make. `below` is the demand of each subtree.

// ratios[cluster] = the least weight of an edge over the demand below it, and worst[cluster] = that edge's lower end.
KERNEL(clusters, 1)
void find_worst_edges(Launch launch, Plan plan, Batch batch, const i32* arc, const f64* below, f64* ratios,
                      i32* worst) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto negated_ratio = [&](i32 v) {
            const bool is_cut = arc[v] >= 0 && below[v] > 0;
            return Best{is_cut ? -(cluster.weight(arc[v]) / below[v]) : -infinity(), v};
        };
        auto conclude = [&](Best best) -> Phase {
            ratios[cluster.index] = -best.score;
            worst[cluster.index] = (i32)best.id;
            return DONE;
        };
        cluster.sum(Best{-infinity(), cluster.begin}, negated_ratio, conclude);
    });
}

// Marks the subtrees that have at most half of their cluster's demand, and a load of at most 2 psi times their own.
struct SparseSubtrees {
    const i32* size;
    const i64* below;  // in fixed point
    const f64* loads;
    const f64* psi;  // per vertex
    i64* marks;
    f64* counts;  // per cluster: how many are marked
    PerCluster<i64> totals;

    enum : Phase { ADD_DEMANDS, MARK };

    // Finds the cluster's demand in fixed point.
    FN void add_demands(Cluster& cluster) const {
        const f64 scale = cluster.figure(DEMAND_SCALE);
        auto of_vertex = [&](i32 v) { return fixed_or_zero(cluster.demands[v], scale); };
        cluster.sum(0LL, of_vertex, cluster.store_in(totals, MARK));
    }

    // Rounding up may lift a subtree of exactly half the demand by one unit a vertex, so that much is allowed.
    FN void mark(Cluster& cluster) const {
        const f64 scale = cluster.figure(DEMAND_SCALE);
        const i64 total = totals[cluster.index];
        auto of_vertex = [&](i32 v) {
            const bool is_lighter_side = below[v] > 0 && 2 * (below[v] - size[v]) <= total;
            marks[v] = is_lighter_side && loads[v] <= 2 * psi[v] * ((f64)below[v] / scale);
            return marks[v];
        };
        cluster.sum(0LL, of_vertex, cluster.store_in(counts));
    }
};

KERNEL(clusters, 2)
void mark_sparse_subtrees(Launch launch, Plan plan, Batch batch, SparseSubtrees step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case SparseSubtrees::ADD_DEMANDS: return step.add_demands(cluster);
            case SparseSubtrees::MARK: return step.mark(cluster);
        }
    });
}
