// The Cholesky certificate of docs/proofs.md, on a small cluster, by one team in shared memory.
//
// Every entry takes its updates in column order, whichever thread applies them.

constexpr int MAX_FACTORED = 80;

// The lower triangle of a symmetric matrix of n rows, packed by columns.
struct Triangle {
    f64* packed;
    i32 n;

    // Indexed by row, from j to n - 1.
    FN f64* column(i32 j) const { return packed + j * (2 * n - j - 1) / 2; }
};

// Writes M - margin. `masses` is the centre times the cluster's demand.
FN void write_spectral_matrix(const Batch& batch, i32 cluster, f64 phi, const f64* masses, f64 margin,
                              Triangle matrix) {
    TEAM_LOCAL f64 scale[MAX_FACTORED];
    TEAM_LOCAL f64 supply[MAX_FACTORED];  // its products with the centre are the terms for the two means
    TEAM_LOCAL f64 centre[MAX_FACTORED];
    TEAM_LOCAL f64 constant[MAX_FACTORED];  // its square lifts the constant vectors
    const i32 begin = batch.offsets[cluster];
    team_each(0, matrix.n, [&](i32 i) {
        const f64 degree = batch.degrees[begin + i];
        scale[i] = 1.0 / sqrt(degree);
        supply[i] = phi * (batch.demands[begin + i] / degree) * sqrt(degree);
        centre[i] = masses[begin + i] / batch.figure_of(cluster, DEMAND) * scale[i];
        constant[i] = sqrt(degree / batch.figure_of(cluster, VOLUME));
    });
    team_sync();
    warp_each(0, matrix.n, [&](i32 j) {
        f64* entries = matrix.column(j);
        lane_each(j, matrix.n, [&](i32 i) {
            entries[i] = supply[i] * centre[j] + centre[i] * supply[j] + constant[i] * constant[j];
        });
    });
    team_sync();
    team_each(0, matrix.n, [&](i32 j) {
        const i32 v = begin + j;
        matrix.column(j)[j] += 1.0 - phi * ((batch.demands[v] + masses[v]) / batch.degrees[v]) - margin;
        for (i32 e = batch.indptr[v]; e < batch.indptr[v + 1]; e++) {
            const i32 i = batch.indices[e] - begin;
            if (i > j) {
                matrix.column(j)[i] -= batch.weights[e] * scale[j] * scale[i];
            }
        }
    });
    team_sync();
}

// Eliminates column after column, without square roots, while the pivots are positive.
FN bool is_positive_definite(Triangle matrix) {
    for (i32 j = 0; j < matrix.n; j++) {
        const f64* pivots = matrix.column(j);
        if (!(pivots[j] > 0 && pivots[j] < infinity())) {
            return false;
        }
        const f64 inverse = 1.0 / pivots[j];
        warp_each(j + 1, matrix.n, [&](i32 k) {
            f64* entries = matrix.column(k);
            const f64 factor = pivots[k] * inverse;
            lane_each(k, matrix.n, [&](i32 i) { entries[i] -= pivots[i] * factor; });
        });
        team_sync();
    }
    return true;
}

// passed[cluster] = whether M - margins[cluster] is positive definite.
KERNEL(clusters, 1)
void factor_clusters(Launch launch, Plan plan, Batch batch, f64 phi, const f64* masses, const f64* margins,
                     u8* passed) {
    each_whole_cluster(launch, [=](i32 cluster) {
        TEAM_LOCAL f64 packed[MAX_FACTORED * (MAX_FACTORED + 1) / 2];
        const Triangle matrix{packed, batch.offsets[cluster + 1] - batch.offsets[cluster]};
        write_spectral_matrix(batch, cluster, phi, masses, margins[cluster], matrix);
        const bool passes = is_positive_definite(matrix);
        if (team_leader()) {
            passed[cluster] = passes;
        }
    });
}
