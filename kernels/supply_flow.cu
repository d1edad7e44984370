// A flow that meets given supplies: an electrical flow, and the rest on a spanning forest.

// flows[e] = the arc's weight, as a conductance, times the fall of potential. With `on_forest`, the arc from v to its
// parent also carries upward[v]. The reverse arc gets exactly the negative. Each thread writes only its own arc.
KERNEL(entries) write_flows(i64 count, i32 height, CSR, const f64* potentials, const i32* parent, const f64* upward,
                            i32 on_forest, f64* flows) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
        const i32 u = indices[e];
        const f64 rest = !on_forest ? 0.0 : parent[v] == u ? upward[v] : parent[u] == v ? -upward[u] : 0.0;
        flows[e] = weights[e] * (potentials[v] - potentials[u]) + rest;
    });
}
