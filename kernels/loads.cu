// Routing loads: the weight that leaves each subtree of a rooted forest.

// The least of leaves [begin, end) in a bottom-up segment tree whose leaves start at `width`.
FN i32 range_min(const i32* minima, i64 width, i32 begin, i32 end) {
    i32 least = 0x7fffffff;
    for (i64 low = begin + width, high = end + width; low < high; low /= 2, high /= 2) {
        if (low & 1) least = smaller(least, minima[low++]);
        if (high & 1) least = smaller(least, minima[--high]);
    }
    return least;
}

// charges[position of v] gets +w for each edge at v, and -2w for each edge whose ends meet at v, so that a
// subtree's charges add up to its load. The leaves of `minima` hold the position of each position's parent, and
// the lowest one between two vertices is their common ancestor. outer[v] is the weight from v to other trees.
// All in fixed point, so the atomic additions commute.
KERNEL(items) charge_edges(i64 count, CSR, const i32* cluster, const f64* scales, const i32* trees,
                           const i32* position, const i32* minima, i64 width, i64* charges, i64* outer) {
    each_row(
        count, indptr, Counts{0, 0},
        [=](i32 v, i32 e) {
            const i32 u = indices[e];
            const i64 weight = fixed(weights[e], scales[cluster[v]]);
            if (trees[u] != trees[v]) return Counts{weight, weight};
            if (position[u] < position[v])
                atomic_add(charges + range_min(minima, width, position[u] + 1, position[v] + 1), -2 * weight);
            return Counts{weight, 0};
        },
        [=](i32 v, Counts sum) {
            atomic_add(charges + position[v], sum.first);
            outer[v] = sum.second;
        });
}

// out[e] = values[child] on a forest edge, `crossing` on an edge between trees, and 0 on any other.
KERNEL(items) spread_to_arcs(i64 count, const i32* indptr, const i32* indices, const i32* parent, const i32* trees,
                             const f64* values, f64 crossing, f64* out) {
    each_arc(count, indptr, [=](i32 v, i32 e) {
        const i32 u = indices[e];
        out[e] = parent[v] == u ? values[v] : parent[u] == v ? values[u] : trees[u] != trees[v] ? crossing : 0.0;
    });
}
