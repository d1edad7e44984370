// One round of the low-stretch forest: every tree picks a neighbouring tree, and then the edge to join it by.

// picks[v] = the arc with the highest weight * appeal[u] * appeal[v] * jitter, or -1 in an empty row. The score
// is the same from both ends and ties go to the lowest neighbour, so picks close no cycle longer than two.
KERNEL(items) pick_arcs(i64 count, CSR, const f64* appeal, f64 jitter, i64 salt, i32* picks) {
    each_row(
        count, indptr, nobody(),
        [=](i32 v, i32 e) {
            const i32 u = indices[e];
            return Best{weights[e] * (appeal[u] * appeal[v]) * (1.0 + jitter * unit_noise(pair_key(u, v), salt)), e};
        },
        [=](i32 v, Best best) { picks[v] = (i32)best.id; });
}

// For each tree, the arc into tree partners[tree] on the shortest route between the two centres. An arc's length
// is 1 / weight. best[tree] holds the route's leading 32 bits above the arc's index: an integer minimum.
KERNEL(items) pick_crossings(i64 count, CSR, const i32* trees, const i32* partners, const f64* depths, i64* best) {
    each_wanted_row(
        count, indptr, 0, [=](i32 v) { return partners[trees[v]] >= 0; },
        [=](i32 v, i32 e) {
            const i32 u = indices[e];
            if (trees[u] == partners[trees[v]])
                atomic_min(best + trees[v], (bits_of((depths[u] + depths[v]) + 1.0 / weights[e]) >> 32 << 32) | e);
            return 0;
        },
        [](i32, i32) {});
}
