// A step of the search for a transport flow: from potentials to a flow, and to the network that it leaves.
// Nothing here is trusted. gpu_expander/certificates/transport.py explains the method.
//
// Each arc or row writes its own entries only.

struct Draining {
    const f64* phis;
    const f32* potentials;
    i32 is_start;   // whether the conductances are yet to be set: as the weights, or lower across a steep drop
    f64 ease;       // edges that carry over this share of their weight lose conductance
    f64 most_load;  // and none carries more than this share
    f32* conductances;
    f32* flows;    // as shares of the edges
    f32* weights;  // these three are the Network that is left
    f32* degrees;
    f32* shares;

    FN void set_flows(Cluster& cluster) const {
        const f64 per_weight = cluster.per_weight();
        const f64 demand = cluster.figure(DEMAND);
        const f64 supply = phis[cluster.index] * demand * per_weight;
        const f32 per_ease = (f32)(1 / ease);
        const f32 most = (f32)most_load;
        auto of_arc = [&](i32 v, i32 e) {
            const f32 weight = larger(to_single(cluster.weight(e) * per_weight), 1e-30f);
            const f32 drop = potentials[v] - potentials[cluster.indices[e]];
            const f32 openness = is_start ? 1 / larger(1.0f, fabsf(drop) * per_ease) : conductances[e] / weight;
            const f32 strain = smaller(1.5f, larger(1.0f, fabsf(openness * drop) * per_ease));
            const f32 flow = smaller(most, larger(-most, openness * drop));
            conductances[e] = weight * larger(1e-3f, openness / (strain * strain));
            flows[e] = flow;
            weights[e] = weight * (1 - fabsf(flow));
            return Sums<2>{{flow * weight, weights[e]}};
        };
        auto of_row = [&](i32 v, Sums<2> row) {
            shares[v] = to_single(cluster.demands[v] / demand - row.of[0] / supply);
            degrees[v] = to_single(row.of[1]);
        };
        cluster.rows(Every{}, Sums<2>{}, of_arc, of_row, DONE);
    }
};

KERNEL(clusters, 1)
void set_flows(Launch launch, Plan plan, Batch batch, Draining step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.set_flows(cluster); });
}
