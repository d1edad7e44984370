// Peels off the weak vertices: those that are a sparse cut by themselves, and in later waves those that this weakens.
//
// Each phase reads what the one before wrote, and writes its own vertex or a flag.

struct Waves {
    i64 demand;  // that is left, in fixed point
    i64 done;
};

struct Peeling {
    f64 phi;
    i32 waves;            // the most
    i32* labels;          // 0 for a vertex that stays, and else one more than its own number
    u8* found;            // per cluster: whether any was weak
    PerVertex<u8> awake;  // whether it has lost a neighbour since it was last judged
    PerVertex<u8> going;
    PerCluster<Waves> states;

    enum : Phase { START, JUDGE, REMOVE };

    FN i64 demand_of(const Cluster& cluster, i32 v) const {
        return fixed_or_zero(cluster.demands[v], cluster.figure(DEMAND_SCALE));
    }

    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            labels[v] = 0;
            awake[v] = cluster.degrees[v] <= phi * cluster.demands[v];
            going[v] = 0;
            return demand_of(cluster, v);
        };
        auto conclude = [&](i64 demand) -> Phase {
            states[cluster.index] = Waves{demand, 0};
            found[cluster.index] = 0;
            return JUDGE;
        };
        cluster.sum(0LL, of_vertex, conclude);
    }

    // A vertex with most of the demand is judged by that of the others.
    FN void judge(Cluster& cluster) const {
        Waves& state = states[cluster.index];
        const i64 left = state.demand;
        auto is_judged = [&](i32 v) { return awake[v] && labels[v] == 0 && cluster.demands[v] > 0; };
        auto of_arc = [&](i32, i32 e) { return labels[cluster.indices[e]] == 0 ? cluster.weight(e) : 0.0; };
        auto of_row = [&](i32 v, f64 degree) {
            const f64 others = (f64)(left - demand_of(cluster, v)) / cluster.figure(DEMAND_SCALE);
            awake[v] = 0;
            going[v] = others > 0 && degree <= phi * smaller(cluster.demands[v], others);
            return going[v] ? demand_of(cluster, v) : 0;
        };
        auto conclude = [&](i64 demand) -> Phase {
            state.demand -= demand;
            found[cluster.index] |= demand > 0;
            return demand > 0 ? REMOVE : DONE;
        };
        cluster.rows(is_judged, 0.0, of_arc, 0LL, of_row, conclude);
    }

    // Takes the weak ones out, and wakes their neighbours.
    FN void remove(Cluster& cluster) const {
        auto wake = [&](i32, i32 e) { poke(awake + cluster.indices[e], (u8)1); };
        auto of_row = [&](i32 v, Nothing) { labels[v] = v + 1; };
        auto conclude = [&](Nothing) -> Phase { return ++states[cluster.index].done < waves ? JUDGE : DONE; };
        cluster.rows([&](i32 v) { return going[v] && labels[v] == 0; }, Nothing{}, quietly(wake), Nothing{},
                     quietly(of_row), conclude);
    }
};

KERNEL(clusters, 70)
void peel_weak(Launch launch, Plan plan, Batch batch, Peeling step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Peeling::START: return step.start(cluster);
            case Peeling::JUDGE: return step.judge(cluster);
            case Peeling::REMOVE: return step.remove(cluster);
        }
    });
}
