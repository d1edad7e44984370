// Sampling scores and degree matching for the sparsifier. Each arc or row writes its own output only.

// Shorting a group of vertices only lowers resistances, so an edge between groups a and b has an effective
// resistance of at least about the sum of the inverses of their boundaries. scores[e] keeps the highest weight * that.
KERNEL(items) raise_leverage(i64 count, CSR, const i32* groups, const f64* inverses, f64* scores) {
    each_arc(count, indptr, [=](i32 v, i32 e) {
        const i32 a = groups[v], b = groups[indices[e]];
        if (a != b) scores[e] = larger(scores[e], weights[e] * (inverses[a] + inverses[b]));
    });
}

// out = A x, for the weighted adjacency matrix A.
KERNEL(items) multiply_adjacency(i64 count, CSR, const f64* x, f64* out) {
    each_row(count, indptr, 0.0, [=](i32, i32 e) { return weights[e] * x[indices[e]]; },
             [=](i32 v, f64 sum) { out[v] = sum; });
}
