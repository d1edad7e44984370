// A batch in single precision, in the units that gpu_expander/solver/network.py gives. A row writes its own entries.

KERNEL(clusters, 1)
void make_network(Launch launch, Plan plan, Batch batch, f32* weights, f32* degrees, f32* shares) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        const f64 per_weight = cluster.per_weight();
        const f64 demand = cluster.figure(DEMAND);
        auto of_arc = [&](i32, i32 e) { weights[e] = to_single(cluster.weight(e) * per_weight); };
        auto of_row = [&](i32 v, Nothing) {
            degrees[v] = to_single(cluster.degrees[v] * per_weight);
            shares[v] = to_single(cluster.demands[v] / demand);
        };
        cluster.rows(Every{}, Nothing{}, quietly(of_arc), of_row, DONE);
    });
}
