// Checks on a matrix from the user. Flags and minima do not depend on the order of threads.

// Copies a CSR matrix, and sets found[0] if it needs more than that: if an index is out of range, out of order or on
// the diagonal, or a weight is not positive and finite.
KERNEL(entries) copy_plain_matrix(i64 count, i32 height, CSR, i32* new_indices, f64* new_weights, i64* found) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
        const i32 u = indices[e], before = e > indptr[v] ? indices[e - 1] : -1;
        new_indices[e] = u, new_weights[e] = weights[e];
        if (!((u > before) & (u < height) & (u != v) & (weights[e] > 0) & (weights[e] < infinity()))) poke(found, 1LL);
    });
}

// first[0] = the lowest arc that has no reverse arc of the same weight. Rows must be sorted.
KERNEL(entries) find_asymmetry(i64 count, i32 height, CSR, i64* first) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) {
#if !ON_DEVICE
        const i32 last = (i32)count - 1, ahead = indptr[indices[smaller(e + PREFETCH_ARCS / 4, last)]];
        __builtin_prefetch(indptr + indices[smaller(e + PREFETCH_ARCS / 2, last)]);
        __builtin_prefetch(indices + ahead);
        __builtin_prefetch(weights + ahead);
#endif
        const i32 u = indices[e];
        i32 low = indptr[u], left = indptr[u + 1] - low;
        for (; left > 1; left -= left / 2) low += indices[low + left / 2] <= v ? left / 2 : 0;
        if (left == 0 || indices[low] != v || weights[low] != weights[e]) atomic_min(first, (i64)e);
    });
}

// out[cluster] = two hashes of its arcs, weights and demands. Each is a sum of integers, so any order gives the same.
KERNEL(clusters, 1) hash_clusters(BATCH, i64* out) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows(Every{}, 0ULL, [&](i32, i32 e) { return mix(indices[e], bits_of(c.weight(e))); }, Counts{0, 0}, [=](i32 v, u64 row) {
            const u64 vertex = mix(v, bits_of(demands[v]));
            return Counts{(i64)mix(row, vertex), (i64)mix(vertex, row)};
        }, [&](Counts total) { return ((Counts*)out)[c.index] = total, DONE; });
    });
}
