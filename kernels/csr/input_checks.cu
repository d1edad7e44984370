// Checks on a matrix from the user. Flags and minima do not depend on the order of threads.

// Copies a CSR matrix, and sets found[0] if it needs more than that: if an index is out of range, out of order or on
// the diagonal, or a weight is not positive and finite.
KERNEL(arcs)
void copy_plain_matrix(Matrix matrix, i32* new_indices, f64* new_weights, i64* found) {
    each_arc(matrix, [=](i32 v, i32 e) {
        const i32 u = matrix.indices[e];
        const i32 before = e > matrix.indptr[v] ? matrix.indices[e - 1] : -1;
        const f64 weight = matrix.weights[e];
        new_indices[e] = u;
        new_weights[e] = weight;
        const bool is_plain = (u > before) & (u < matrix.height) & (u != v) & (weight > 0) & (weight < infinity());
        if (!is_plain) {
            poke(found, 1LL);
        }
    });
}

// first[0] = the lowest arc that has no reverse arc of the same weight. Rows must be sorted.
KERNEL(arcs)
void find_asymmetry(Matrix matrix, i64* first) {
    const i32* indptr = matrix.indptr;
    const i32* indices = matrix.indices;
    each_arc(matrix, [=](i32 v, i32 e) {
#if !ON_DEVICE
        // The rows of later arcs lie anywhere in memory, so the host asks for them early.
        const i32 last = (i32)matrix.count - 1;
        const i32 ahead = indptr[indices[smaller(e + PREFETCH_ARCS / 4, last)]];
        prefetch(indptr + indices[smaller(e + PREFETCH_ARCS / 2, last)]);
        prefetch(indices + ahead);
        prefetch(matrix.weights + ahead);
#endif
        // A binary search without branches, for the last arc out of u that ends at v or before.
        const i32 u = indices[e];
        i32 back = indptr[u];
        i32 left = indptr[u + 1] - back;
        for (; left > 1; left -= left / 2)
            back += indices[back + left / 2] <= v ? left / 2 : 0;
        if (left == 0 || indices[back] != v || matrix.weights[back] != matrix.weights[e])
            atomic_min(first, (i64)e);
    });
}
