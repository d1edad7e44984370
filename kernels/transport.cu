// The check of the transport certificate, which docs/proofs.md proves. The search is in transport_search.cu.
//
// A flow is given for each arc as phi * flow / weight: the share of the edge that it uses, with its sign.

// What is left of the weights and demands once the flow has moved, rounded down and up. Only the entries of arcs to
// higher vertices are read, so the flow is antisymmetric whatever they hold. sound[cluster] = whether no edge is full
// and everything is finite.
KERNEL(clusters, 1) move_demands(BATCH, const f32* flows, f64 phi, f64 rounding, f64* new_weights, f64* new_demands,
                                 u8* sound) {
    constexpr f64 TINIEST = 5e-324;
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows(Every{}, Sums<3>{}, [&](i32 v, i32 e) {
            const i32 u = indices[e];
            const f64 share = v < u ? flows[e] : -flows[first_where(indptr[u], indptr[u + 1], [=](i32 back) { return indices[back] >= v; })];
            const f64 used = share * c.weight(e), left = c.weight(e) * (1 - fabs(share)) * (1 - rounding);
            const bool fits = left > 1e-300;
            new_weights[e] = fits ? left : c.weight(e);
            return Sums<3>{{used, fabs(used), fits ? 0.0 : 1.0}};
        }, 0, [=](i32 v, Sums<3> out) {
            const f64 terms = indptr[v + 1] - indptr[v] + 2.0;
            const f64 sent = (out.of[0] - terms * (rounding * out.of[1] + TINIEST)) / phi;
            const f64 left = demands[v] - sent + (rounding * (demands[v] + fabs(sent)) + TINIEST);
            const bool fits = out.of[2] == 0 && fabs(left) < 1e295;
            new_demands[v] = fits ? larger(left, 0.0) : demands[v];
            return (i32)!fits;
        }, [&](i32 faults) { return sound[c.index] = faults == 0, DONE; });
    });
}

// Copies the flows on arcs to higher vertices into the graph that the batch was split from.
KERNEL(clusters, 1) record_flows(BATCH, const i32* ids, const f32* flows, const i32* all_indptr, const i32* all_indices,
                                 f32* all_flows) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.arcs(Every{}, [=](i32 v, i32 e) {
            if (indices[e] < v) return;
            const i32 head = ids[indices[e]];
            all_flows[first_where(all_indptr[ids[v]], all_indptr[ids[v] + 1], [=](i32 arc) { return all_indices[arc] >= head; })] = flows[e];
        }, DONE);
    });
}
