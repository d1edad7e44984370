// Laplacian products for the cut finders: energies, and the Chebyshev filter.

// out[v] = the sum of w (x[v] - x[u])^2 over v's arcs. Over a cluster, that is twice x'Lx.
KERNEL(items) edge_energy(i64 count, CSR, const f64* x, f64* out) {
    each_row(
        count, indptr, 0.0,
        [=](i32 v, i32 e) {
            const f64 drop = x[v] - x[indices[e]];
            return weights[e] * drop * drop;
        },
        [=](i32 v, f64 sum) { out[v] = sum; });
}

// Runs steps [first, last) of older = own * newer + pull * (A newer) - older on each listed range of rows, but no
// more than its cluster's degree, which is even. A row writes only its own entry. Even steps write y and odd ones x,
// so x ends up filtered; y starts at zero. Several steps in one launch are only for ranges that are whole clusters,
// which then stay in one core's cache or one block.
KERNEL(teams) filter_steps(i64 count, const i32* begins, const i32* ends, const i32* owners, CSR, i32 unit,
                           const i32* degrees, const f64* own, const f64* pull, i32 first, i32 last, f64* x, f64* y) {
    each_team(count, [=](i32 tile) {
        for (i32 step = first; step < smaller(last, degrees[owners[tile]]); step++) {
            const f64 *newer = step % 2 ? y : x, share = step ? 1.0 : 0.5;
            f64* older = step % 2 ? x : y;
            team_products(indptr, indices, weights, unit, begins[tile], ends[tile], newer,
                          [=](i32 v, f64 sum) { older[v] = share * (own[v] * newer[v] + pull[v] * sum) - older[v]; });
            team_sync();
        }
    });
}
