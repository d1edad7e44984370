// A flow that meets given supplies: an electrical flow, and the rest on a spanning forest.

// flows[e] = the arc's weight, as a conductance, times the fall of potential. With `on_forest`, the arc from v to its
// parent also carries upward[v]. The reverse arc gets exactly the negative. Each thread writes only its own arc.
KERNEL(arcs)
void write_flows(Matrix matrix, const f64* potentials, const i32* parent, const f64* upward, i32 on_forest,
                 f64* flows) {
    each_arc(matrix, [=](i32 v, i32 e) {
        const i32 u = matrix.indices[e];
        const i32 child = on_forest ? child_of_edge(parent, v, u) : -1;
        f64 rest = 0.0;
        if (child >= 0) {
            rest = child == v ? upward[child] : -upward[child];
        }
        flows[e] = matrix.weights[e] * (potentials[v] - potentials[u]) + rest;
    });
}

// out[cluster] = the highest flow over weight of its arcs. A NaN counts as infinity.
KERNEL(clusters, 1)
void find_congestion(Launch launch, Plan plan, Batch batch, const f64* flows, f64* out) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto negated = [&](i32, i32 e) {
            const f64 congestion = flows[e] / cluster.weight(e);
            return Least{congestion < infinity() ? -congestion : -infinity()};
        };
        auto of_row = [](i32, Least least) { return least; };
        auto conclude = [&](Least least) -> Phase {
            out[cluster.index] = -least.value;
            return DONE;
        };
        cluster.rows(Every{}, Least{0}, negated, Least{0}, of_row, conclude);
    });
}
