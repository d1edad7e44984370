// Certificates for small clusters: one team each, working in shared memory. Clusters that are not `wanted` are skipped.

constexpr int MAX_ENUMERATED = 12;
constexpr int MAX_FACTORED = 96;

// sparsities[cluster] = its exact sparsity, and sides[v] = 1 on one side of that cut and 0 on the other.
//
// The vertices fall into GROUPS of GROUP, and a set is a bit mask with a digit for each group. The weight that a set
// cuts is a sum over pairs of groups, each looked up by its two digits. Only positive numbers are added, so nothing cancels.
KERNEL(teams) enumerate_cuts(i64 count, const u8* wanted, const i32* offsets, CSR, const f64* demands, f64* sparsities,
                             f64* sides) {
    each_team(count, [=](i32 c) {
        constexpr int GROUP = 4, GROUPS = MAX_ENUMERATED / GROUP, DIGITS = 1 << GROUP;
        TEAM_LOCAL f64 dense[MAX_ENUMERATED + 1][MAX_ENUMERATED];      // the last row is for the demands
        TEAM_LOCAL f64 to_digit[MAX_ENUMERATED + 1][GROUPS][DIGITS];   // a row's sum over the vertices of a digit
        TEAM_LOCAL f64 between[GROUPS][DIGITS][DIGITS];  // groups g and g + 1, cyclically, with the cut inside g
        if (!wanted[c]) return;
        const i32 base = offsets[c], n = offsets[c + 1] - base;
        auto full = [=](i32 group) { return ((1 << n) - 1) >> GROUP * group & (DIGITS - 1); };
        team_each(0, n + 1, [&](i32 i) {
            for (i32 j = 0; j < MAX_ENUMERATED; j++) dense[i][j] = i == n && j < n ? demands[base + j] : 0.0;
            if (i < n)
                for (i32 e = indptr[base + i]; e < indptr[base + i + 1]; e++) dense[i][indices[e] - base] = weights[e];
            for (i32 group = 0; group < GROUPS; group++) {
                f64* table = to_digit[i][group];
                table[0] = 0.0;
                for (i32 bit = 0; full(group) >> bit; bit++)
                    for (i32 set = 0; set < 1 << bit; set++) table[set | 1 << bit] = table[set] + dense[i][group * GROUP + bit];
            }
        });
        team_sync();
        for (i32 group = 0; group < GROUPS; group++)
            team_each(0, full(group) + 1, [&](i32 ours) {
                const i32 other = (group + 1) % GROUPS, all = full(other);
                f64 inner = 0.0, *row = between[group][ours];
                for (i32 bit = 0; ours >> bit; bit++) inner += to_digit[group * GROUP + bit][group][full(group) - ours] * (ours >> bit & 1);
                for (i32 theirs = 0; theirs <= all; theirs++) row[theirs] = inner;
                for (i32 bit = 0; full(group) >> bit; bit++)
                    for (i32 theirs = 0, flip = ours >> bit & 1 ? all : 0; theirs <= all; theirs++)
                        row[theirs] += to_digit[group * GROUP + bit][other][theirs ^ flip];
            });
        team_sync();
        // The last vertex stays outside. A thread takes one pair of upper digits, and all the lowest ones.
        const i32 lows = smaller(DIGITS, 1 << (n - 1)), all_lows = full(0);
        const Best best = team_sum(0, (1 << (n - 1)) / lows, nobody(), [&](i32 upper) {
            const i32 middle = upper % DIGITS, high = upper / DIGITS;
            const f64 inside = to_digit[n][1][middle] + to_digit[n][2][high];
            const f64 outside = to_digit[n][1][full(1) - middle] + to_digit[n][2][full(2) - high];
            Best found = nobody();
            for (i32 low = 0; low < lows; low++) {
                const f64 weight = between[0][low][middle] + between[1][middle][high] + between[2][high][low];
                const f64 demand = smaller(inside + to_digit[n][0][low], outside + to_digit[n][0][all_lows - low]);
                const f64 score = -smaller(weight / demand, 1.7e308);
                if (demand > 0 && score > found.score) found = Best{score, upper * DIGITS + low};
            }
            return found;
        });
        team_each(0, n, [&](i32 i) { sides[base + i] = (f64)(best.id >> i & 1); });
        if (team_leader()) sparsities[c] = -best.score;
    });
}

// passed[c] = whether M - margin is positive definite, by a Cholesky factorisation without square roots.
// Every entry takes its updates in column order, whichever thread applies them.
KERNEL(teams) factor_clusters(i64 count, const u8* wanted, const i32* offsets, CSR, const f64* degrees,
                              const f64* demands, const f64* totals, const f64* volumes, f64 threshold,
                              const f64* margins, u8* passed) {
    each_team(count, [=](i32 c) {
        TEAM_LOCAL f64 packed[MAX_FACTORED * (MAX_FACTORED + 1) / 2];
        TEAM_LOCAL f64 scale[MAX_FACTORED], mean[MAX_FACTORED], null[MAX_FACTORED];
        if (!wanted[c]) return;
        const i32 base = offsets[c], n = offsets[c + 1] - base;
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
        if (team_leader()) passed[c] = j == n;
    });
}
