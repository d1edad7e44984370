// Makes a batch of the pieces of another: count each row's arcs, give the rows their places, and copy.

// counts[v] = how many of v's arcs stay inside its label, or with `crossing` how many leave it. Negative labels are
// passed over.
KERNEL(clusters, 1) count_arcs(BATCH, const i32* labels, i32 crossing, i32* counts) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows([=](i32 v) { return labels[v] >= 0; }, 0, [=](i32 v, i32 e) { return (i32)(labels[indices[e]] == labels[v]); },
               [=](i32 v, i32 inner) { counts[v] = crossing ? indptr[v + 1] - indptr[v] - inner : inner; }, DONE);
    });
}

// Row i of the new batch is row rows[i], which has the label keys[i]. Labels are sorted, and none is skipped.
KERNEL(scan) place_rows(SCAN, const i32* rows, const i32* keys, const i32* counts, const f64* demands, const i32* ids,
                        i32* position, i32* new_indptr, i32* new_offsets, f64* new_demands, i32* new_ids) {
    each_prefix(RUNS, [=](i32 i) { return Counts{counts[rows[i]], 0}; }, [=](i32 i, Counts before, Counts own) {
        const i32 v = rows[i];
        position[v] = i, new_demands[i] = demands[v], new_ids[i] = ids[v];
        new_indptr[i + 1] = (i32)(before.first + own.first);
        if (i == 0) new_indptr[0] = new_offsets[0] = 0;
        if (i == length - 1 || keys[i + 1] != keys[i]) new_offsets[keys[i] + 1] = i + 1;
    });
}

// Copies the arcs that stay inside a label, with vertices renamed by `position`. Unit weights are not copied.
KERNEL(clusters, 2) copy_inner_arcs(BATCH, const i32* labels, const i32* position, const i32* new_indptr,
                                    i32* new_indices, f64* new_weights) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.kept_arcs([=](i32 v) { return labels[v] >= 0; }, [=](i32 v, i32 e) { return labels[indices[e]] == labels[v]; },
                    [=](i32 v, i32 e, i32 rank) {
                        const i32 to = new_indptr[position[v]] + rank;
                        new_indices[to] = position[indices[e]];
                        if (!unit) new_weights[to] = weights[e];
                    }, DONE);
    });
}
