// Whiskers: the many small sets that one smooth vector shows as peaks. Each vertex writes its own entries only.

// heights[v] = how far |x| rises above the level. signs[v] = 1 or 0 by the sign of x where it does, and else -1.
KERNEL(clusters, 1)
void mark_peaks(Launch launch, Plan plan, Batch batch, const f64* x, f64 level, f64* heights, i32* signs) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_vertex = [&](i32 v) {
            heights[v] = larger(fabs(x[v]) - level, 0.0);
            signs[v] = heights[v] > 0 ? x[v] > 0 : -1;
        };
        cluster.each(of_vertex, DONE);
    });
}

// Here each cluster is a peak, which rises from a parent cluster of another batch, and has been swept.
struct Peaks {
    const f64* heights;
    const f64* whole_degrees;  // in the parent
    const i32* sides;          // 1 in the peak's best set
    const f64* ratios;         // per peak: that set's weight over its variance
    const f64* sparse;         // per parent: a lower ratio refutes it
    f64 threshold;             // and so do heights with a lower Rayleigh quotient
    const i32* rows;           // each vertex's number in the other batch
    const i32* parents;        // per peak
    i32* whiskers;             // by those numbers: a label for the set of each peak that refutes its parent
    u8* found;                 // per parent: whether any does

    enum : Phase { JUDGE, LABEL };

    // Finds whether the peak refutes its parent.
    FN void judge(Cluster& peak) const {
        auto of_row = [&](i32 v, f64 neighbours) {
            return Sums<2>{
                {heights[v] * (whole_degrees[v] * heights[v] - neighbours), peak.demands[v] * heights[v] * heights[v]}};
        };
        auto conclude = [&](Sums<2> sums) -> Phase {
            const f64 energy = sums.of[0];
            const f64 mass = sums.of[1];
            const f64 ratio = ratios[peak.index];
            const bool refutes =
                ratio < sparse[parents[peak.index]] || (ratio < infinity() && energy < threshold * mass);
            if (!refutes) {
                return DONE;
            }
            poke(found + parents[peak.index], (u8)1);
            return LABEL;
        };
        peak.products(heights, Sums<2>{}, of_row, conclude);
    }

    // Gives its set a label of its own.
    FN void label(Cluster& peak) const {
        peak.each([&](i32 v) { whiskers[rows[v]] = sides[v] * (1 + peak.index); }, DONE);
    }
};

KERNEL(clusters, 2)
void judge_peaks(Launch launch, Plan plan, Batch batch, Peaks step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Peaks::JUDGE: return step.judge(cluster);
            case Peaks::LABEL: return step.label(cluster);
        }
    });
}

// out = values, on the wanted clusters.
KERNEL(clusters, 1)
void copy_labels(Launch launch, Plan plan, Batch batch, const i32* values, i32* out) {
    each_cluster(launch, plan, batch,
                 [=](Cluster& cluster) { cluster.each([&](i32 v) { out[v] = values[v]; }, DONE); });
}
