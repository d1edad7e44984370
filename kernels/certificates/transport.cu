// The check of the transport certificate, which docs/proofs.md proves. The search is in draining.cu.
//
// A flow is given for each arc as phi * flow / weight: the share of the edge that it uses, with its sign. Each arc or
// row writes its own entries only.

// The least positive float.
constexpr f64 TINIEST = 5e-324;

// Finds what is left of the weights and the demands once the flow has moved.
struct Moving {
    const f32* flows;  // only arcs to higher vertices are read, so the flow is antisymmetric whatever they hold
    const f64* phis;
    f64 rounding;
    f64* new_weights;  // rounded down
    f64* new_demands;  // rounded up
    u8* sound;         // per cluster: whether no edge is full, and everything is finite

    FN f64 share_on(const Cluster& cluster, i32 v, i32 e) const {
        const i32 u = cluster.indices[e];
        return v < u ? flows[e] : -flows[cluster.arc_between(u, v)];
    }

    FN void move(Cluster& cluster) const {
        const f64 phi = phis[cluster.index];
        auto of_arc = [&](i32 v, i32 e) {
            const f64 share = share_on(cluster, v, e);
            const f64 used = share * cluster.weight(e);
            const f64 left = cluster.weight(e) * (1 - fabs(share)) * (1 - rounding);
            const bool fits = left > 1e-300;
            new_weights[e] = fits ? left : cluster.weight(e);
            return Sums<3>{{used, fabs(used), fits ? 0.0 : 1.0}};
        };
        auto is_faulty = [&](i32 v, Sums<3> row) {
            const f64 outflow = row.of[0];
            const f64 traffic = row.of[1];
            const f64 full_edges = row.of[2];
            const f64 demand = cluster.demands[v];
            const f64 sent = (outflow - (cluster.row_length(v) + 2.0) * (rounding * traffic + TINIEST)) / phi;
            const f64 left = demand - sent + (rounding * (demand + fabs(sent)) + TINIEST);
            const bool fits = full_edges == 0 && fabs(left) < 1e295;
            new_demands[v] = fits ? larger(left, 0.0) : demand;
            return (i32)!fits;
        };
        auto conclude = [&](i32 faults) -> Phase {
            sound[cluster.index] = faults == 0;
            return DONE;
        };
        cluster.rows(Every{}, Sums<3>{}, of_arc, 0, is_faulty, conclude);
    }
};

KERNEL(clusters, 1)
void move_demands(Launch launch, Plan plan, Batch batch, Moving step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.move(cluster); });
}
