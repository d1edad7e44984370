// Row passes that check, measure and compact a CSR graph. Each row writes its own outputs only.

// tails[e] = the row that holds entry e.
KERNEL(items) fill_rows(i64 count, const i32* indptr, i32* tails) {
    each_arc(count, indptr, [=](i32 v, i32 e) { tails[e] = v; });
}

// first[0] = the lowest arc that has no reverse arc of the same weight. Rows must be sorted.
KERNEL(items) find_asymmetry(i64 count, CSR, i64* first) {
    each_arc(count, indptr, [=](i32 v, i32 e) {
#if !ON_DEVICE
        const i32 last = indptr[count] - 1, ahead = indptr[indices[smaller(e + PREFETCH_ARCS / 4, last)]];
        __builtin_prefetch(indptr + indices[smaller(e + PREFETCH_ARCS / 2, last)]);
        __builtin_prefetch(indices + ahead);
        __builtin_prefetch(weights + ahead);
#endif
        const i32 u = indices[e], end = indptr[u + 1];
        i32 low = indptr[u];
        for (i32 high = end; low < high;) {
            const i32 middle = low + (high - low) / 2;
            if (indices[middle] < v) low = middle + 1;
            else high = middle;
        }
        if (low == end || indices[low] != v || weights[low] != weights[e]) atomic_min(first, e);
    });
}

// out[v] = the weight from v to vertices of another label.
KERNEL(items) boundary_weights(i64 count, CSR, const i32* labels, f64* out) {
    each_row(count, indptr, 0.0, [=](i32 v, i32 e) { return weights[e] * (labels[indices[e]] != labels[v]); },
             [=](i32 v, f64 sum) { out[v] = sum; });
}

// out[v] = how many neighbours share v's label; 0 where the label is negative.
KERNEL(items) count_inner_arcs(i64 count, const i32* indptr, const i32* indices, const i32* labels, i64* out) {
    each_wanted_row(
        count, indptr, 0, [=](i32 v) { return labels[v] >= 0; },
        [=](i32 v, i32 e) { return (i32)(labels[indices[e]] == labels[v]); }, [=](i32 v, i32 sum) { out[v] = sum; });
}

// Row i of the new graph is row rows[i], less the arcs that leave its label, with vertices renamed by `position`.
// With `unit`, the weights are all 1 and are not copied.
KERNEL(items) copy_inner_arcs(i64 count, const i32* rows, CSR, i32 unit, const i32* labels, const i32* position,
                              const i32* new_indptr, i32* new_indices, f64* new_weights) {
    each_kept_arc(count, rows, indptr, [=](i32 v, i32 e) { return labels[indices[e]] == labels[v]; },
                  [=](i32 i, i32 e, i32 rank) {
                      new_indices[new_indptr[i] + rank] = position[indices[e]];
                      if (!unit) new_weights[new_indptr[i] + rank] = weights[e];
                  });
}
