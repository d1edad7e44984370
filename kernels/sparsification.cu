// Sampling scores and degree matching for the sparsifier. Each arc or row writes its own output only.

// Shorting a group of vertices only lowers resistances, so an edge between groups a and b has an effective
// resistance of at least about the sum of the inverses of their boundaries. scores[e] keeps the highest weight * that.
KERNEL(entries) raise_leverage(i64 count, i32 height, CSR, const i32* groups, const f64* inverses, f64* scores) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
        const i32 a = groups[v], b = groups[indices[e]];
        if (a != b) scores[e] = larger(scores[e], weights[e] * (inverses[a] + inverses[b]));
    });
}

// out = A x, for the weighted adjacency matrix A.
KERNEL(clusters, 1) multiply_adjacency(BATCH, const f64* x, f64* out) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.products(x, Nothing{}, [=](i32 v, f64 sum) { return out[v] = sum, Nothing{}; }, [](Nothing) { return DONE; });
    });
}
