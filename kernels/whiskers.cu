// Whiskers: the many small sets that one smooth vector shows as peaks. Each vertex writes its own entries only.

// heights[v] = how far |x| rises above the level. signs[v] = 1 or 0 by the sign of x where it does, and else -1.
KERNEL(clusters, 1) mark_peaks(BATCH, const f64* x, f64 level, f64* heights, i32* signs) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.each([=](i32 v) {
            heights[v] = larger(fabs(x[v]) - level, 0.0);
            signs[v] = heights[v] > 0 ? x[v] > 0 : -1;
        }, DONE);
    });
}

// The batch is the peaks, and its vertices are `rows` of the batch that they rise from. A peak refutes its cluster if
// its best set has a ratio below sparse[parent], or its heights a Rayleigh quotient below the threshold. The set gets a
// label of its own in `whiskers`, and the cluster is marked in `found`.
KERNEL(clusters, 2) judge_peaks(BATCH, const f64* heights, const f64* whole_degrees, const i32* sides, const f64* ratios,
                                const f64* sparse, f64 threshold, const i32* rows, const i32* parents, i32* whiskers, u8* found) {
    enum { JUDGE, LABEL };
    each_cluster(PLAN, [=](Cluster& c) {
        if (c.phase == LABEL) return c.each([&](i32 v) { whiskers[rows[v]] = sides[v] * (1 + c.index); }, DONE);
        c.products(heights, Sums<2>{}, [=](i32 v, f64 sum) {
            return Sums<2>{{heights[v] * (whole_degrees[v] * heights[v] - sum), demands[v] * heights[v] * heights[v]}};
        }, [&](Sums<2> total) {
            const f64 ratio = ratios[c.index];
            if (!(ratio < sparse[parents[c.index]] || (ratio < infinity() && total.of[0] < threshold * total.of[1]))) return DONE;
            poke(found + parents[c.index], (u8)1);
            return (i32)LABEL;
        });
    });
}

// out = values, on the wanted clusters.
KERNEL(clusters, 1) copy_labels(BATCH, const i32* values, i32* out) {
    each_cluster(PLAN, [=](Cluster& c) { c.each([=](i32 v) { out[v] = values[v]; }, DONE); });
}
