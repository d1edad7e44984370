// A flow that meets given supplies: the electrical flow of lane 0 of the potentials, and the rest on a spanning tree.

// flows[e] = conductances[e] times the fall of potential, plus upward[v] on the arc from v to its parent. The reverse arc
// gets exactly the negative. loads[e] = its size. Each thread writes only its own arc.
KERNEL(entries) write_flows(i64 count, i32 height, const i32* indptr, const i32* indices, const f32* conductances,
                            const f32* potentials, const i32* parent, const f64* upward, f64* flows, f64* loads) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
        const i32 u = indices[e];
        const f64 electrical = conductances[e] * ((f64)potentials[(i64)LANES * v] - (f64)potentials[(i64)LANES * u]);
        const f64 on_tree = parent[v] == u ? upward[v] : parent[u] == v ? -upward[u] : 0.0;
        loads[e] = fabs(flows[e] = (fabs(electrical) < infinity() ? electrical : 0.0) + on_tree);
    });
}
