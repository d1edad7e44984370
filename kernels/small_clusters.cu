// Certificates for small clusters: one team each, working in shared memory. `chosen` lists the clusters.

constexpr int MAX_ENUMERATED = 12;
constexpr int MAX_FACTORED = 96;

// The exact sparsest cut, as its sparsity and a bit mask of its vertices. A set's weight to a vertex, and its demand,
// are looked up by the two halves of its mask. Only positive numbers are added, so nothing cancels.
KERNEL(teams) enumerate_cuts(i64 count, const i32* chosen, const i32* offsets, CSR, const f64* demands,
                             f64* sparsities, i32* masks) {
    each_team(count, [=](i32 team) {
        constexpr int HALF = MAX_ENUMERATED / 2, SETS = 1 << HALF;
        // Row n of both tables is for the demands.
        TEAM_LOCAL f64 dense[MAX_ENUMERATED + 1][MAX_ENUMERATED];
        TEAM_LOCAL f64 to_set[MAX_ENUMERATED + 1][2][SETS];
        const i32 base = offsets[chosen[team]], n = offsets[chosen[team] + 1] - base;
        team_each(0, n + 1, [&](i32 i) {
            for (i32 j = 0; j < MAX_ENUMERATED; j++) dense[i][j] = i == n && j < n ? demands[base + j] : 0.0;
            if (i < n)
                for (i32 e = indptr[base + i]; e < indptr[base + i + 1]; e++) dense[i][indices[e] - base] = weights[e];
        });
        team_sync();
        team_each(0, 2 * (n + 1), [&](i32 job) {
            const i32 i = job / 2, half = job % 2;
            f64* table = to_set[i][half];
            table[0] = 0.0;
            for (i32 bit = 0; bit < smaller(HALF, n - half * HALF); bit++)
                for (i32 set = 0; set < 1 << bit; set++) table[set | 1 << bit] = table[set] + dense[i][half * HALF + bit];
        });
        team_sync();
        auto lookup = [&](i32 i, i32 set) { return to_set[i][0][set % SETS] + to_set[i][1][set / SETS]; };
        const Best best = team_sum(1, 1 << (n - 1), nobody(), [&](i32 set) {
            const i32 rest = (1 << n) - 1 - set;
            const f64 demand = smaller(lookup(n, set), lookup(n, rest));
            f64 weight = 0.0;
            for (i32 i = 0; i < n - 1; i++) weight += lookup(i, rest) * (set >> i & 1);
            return demand > 0 ? Best{-smaller(weight / demand, 1.7e308), set} : nobody();
        });
        if (team_leader()) {
            sparsities[team] = -best.score;
            masks[team] = (i32)best.id;
        }
    });
}

// passed[team] = whether M - margin is positive definite, by a Cholesky factorisation without square roots.
// Every entry takes its updates in column order, whichever thread applies them.
KERNEL(teams) factor_clusters(i64 count, const i32* chosen, const i32* offsets, CSR, const f64* degrees,
                              const f64* demands, const f64* totals, const f64* volumes, f64 threshold,
                              const f64* margins, u8* passed) {
    each_team(count, [=](i32 team) {
        TEAM_LOCAL f64 packed[MAX_FACTORED * (MAX_FACTORED + 1) / 2];
        TEAM_LOCAL f64 scale[MAX_FACTORED], mean[MAX_FACTORED], null[MAX_FACTORED];
        const i32 c = chosen[team], base = offsets[c], n = offsets[c + 1] - base;
        auto column = [&](i32 j) { return packed + j * (2 * n - j - 1) / 2; };  // holds rows j to n - 1
        team_each(0, n, [&](i32 i) {
            scale[i] = 1.0 / sqrt(degrees[base + i]);
            mean[i] = sqrt(threshold * demands[base + i] / degrees[base + i]) * sqrt(demands[base + i] / totals[c]);
            null[i] = sqrt(degrees[base + i] / volumes[c]);
        });
        team_sync();
        warp_each(0, n, [&](i32 j) {
            f64* entries = column(j);
            lane_each(j, n, [&](i32 i) { entries[i] = mean[i] * mean[j] + null[i] * null[j]; });
        });
        team_sync();
        team_each(0, n, [&](i32 j) {
            const i32 v = base + j;
            column(j)[j] += 1.0 - threshold * demands[v] / degrees[v] - margins[c];
            for (i32 e = indptr[v]; e < indptr[v + 1]; e++)
                if (indices[e] > v) column(j)[indices[e] - base] -= weights[e] * scale[j] * scale[indices[e] - base];
        });
        team_sync();
        i32 j = 0;
        for (; j < n && column(j)[j] > 0 && column(j)[j] < infinity(); j++) {
            const f64* pivots = column(j);
            const f64 inverse = 1.0 / pivots[j];
            warp_each(j + 1, n, [&](i32 k) {
                f64* entries = column(k);
                const f64 factor = pivots[k] * inverse;
                lane_each(k, n, [&](i32 i) { entries[i] -= pivots[i] * factor; });
            });
            team_sync();
        }
        if (team_leader()) passed[team] = j == n;
    });
}
