// Sweep cuts: vertices join a set in a given order, and every prefix is measured.

// changes[rank[v]] = how the set's fixed-point boundary changes when v joins it. A set grows within one group,
// and a vertex with a negative group joins none.
KERNEL(items) sweep_changes(i64 count, CSR, const i32* cluster, const f64* scales, const i32* groups, const i32* rank,
                            i64* changes) {
    each_wanted_row(
        count, indptr, 0LL, [=](i32 v) { return groups[v] >= 0; },
        [=](i32 v, i32 e) {
            const i32 u = indices[e];
            return fixed(weights[e], scales[cluster[v]]) * (1 - 2 * ((groups[u] == groups[v]) & (rank[u] < rank[v])));
        },
        [=](i32 v, i64 sum) { changes[rank[v]] = sum; });
}

// From prefix sums over all groups: each prefix's boundary, and the demand of its two sides, as floats.
KERNEL(items) sweep_sides(i64 count, const i32* owner, const i32* offsets, const i64* boundaries, const i64* demands,
                          const i64* totals, f64* weight, f64* inside, f64* outside) {
    each_item(count, [=](i64 i) {
        const i32 first = offsets[owner[i]];
        const i64 demand = (i64)((u64)demands[i + 1] - (u64)demands[first]);
        weight[i] = (f64)(i64)((u64)boundaries[i + 1] - (u64)boundaries[first]);
        inside[i] = (f64)demand;
        outside[i] = (f64)(totals[owner[i]] - demand);
    });
}
