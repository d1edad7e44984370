// The spectral test of a narrow cluster, by the signs of its factor's pivots. docs/proofs.md has the argument.
//
// The matrix is K = L - phi (D + T G), less a margin on its diagonal, with phi T g as one more row and column. Whether
// the margin covers all rounding is checked afterwards, row by row.

// What a column of the factor, times its pivot, adds to the sum of a row of the product, and to the sum of its sizes.
struct ColumnSums {
    f64 sum;
    f64 size;
};
FN ColumnSums operator+(ColumnSums a, ColumnSums b) { return ColumnSums{a.sum + b.sum, a.size + b.size}; }

struct Inertia {
    const f64* phis;
    const f64* masses;  // the centre times the cluster's demand
    i32 attempt;  // a pivot near zero blows the errors up. The second attempt's margin keeps it far enough from zero
    i32 piece;    // of the factor's levels. The check follows the last
    i32 pieces;
    i32* outcomes;  // per cluster. Only those that are TOO_ROUGH are worked on
    Workspace<f64> fractions;
    Workspace<f64> pivots;
    Workspace<f64> leaks;
    PerVertex<i32> slots;
    PerVertex<f64> border;  // its entries in the factor, times the pivots
    PerVertex<ColumnSums> columns;

    // gpu_expander/certificates/inertia.py has the last too.
    enum Outcome { TOO_ROUGH, FAILED, PASSED };

    // An entry that has underflowed errs by no more than a rounding of this.
    static FN f64 size_of(f64 entry) { return fabs(entry) + 1e-290; }

    // `margin` is a share of each vertex's degree, and `rounding` bounds the relative error of any sum.
    FN Outcome test(const WholeCluster& cluster, const Pattern& pattern, f64 margin, f64 rounding) const {
        const Factor factor{cluster, pattern, fractions, pivots};
        const f64 phi = phis[cluster.index];
        auto leak = [&](i32 v) { return -(phi * cluster.demands[v] + phi * masses[v] + margin * cluster.degrees[v]); };
        factor.make([&](i32 e) { return cluster.weight(e); }, leak, leaks, slots, piece, pieces);
        if (piece + 1 < pieces) {
            return TOO_ROUGH;
        }
        for (i32 level = 0; level < factor.depth(); level++) {
            team_each(factor.level_begin(level), factor.level_end(level), [&](i32 place) {
                const i32 v = pattern.order[place];
                border[v] = factor.over_row(place, phi * masses[v], [&](i32 u, f64 f) { return f * border[u]; });
            });
            team_sync();
        }

        // The pivots that are not positive, the pivot of the border, and the sizes in the border's row.
        const Sums<3> totals = team_sum(cluster.begin, cluster.end, Sums<3>{}, [&](i32 place) {
            const i32 v = pattern.order[place];
            const f64 fraction = border[v] / pivots[v];
            const ColumnSums own = factor.over_column(place, ColumnSums{1, 1 + size_of(fraction)},
                                                      [](i32, f64 f) { return ColumnSums{-f, size_of(f)}; });
            columns[v] = ColumnSums{pivots[v] * own.sum, size_of(pivots[v]) * own.size};
            return Sums<3>{{pivots[v] > 0 ? 0.0 : 1.0, -border[v] * fraction, size_of(border[v]) * own.size}};
        });
        const i32 uncovered = team_sum(cluster.begin, cluster.end, 0, [&](i32 place) {
            const i32 v = pattern.order[place];
            const ColumnSums row = factor.over_row(place, columns[v], [&](i32 u, f64 f) {
                return ColumnSums{-f * columns[u].sum, size_of(f) * columns[u].size};
            });
            const f64 error = fabs(row.sum - leak(v)) + rounding * (row.size + cluster.degrees[v] - leak(v));
            return (i32) !(error <= margin * cluster.degrees[v] && error < infinity());
        });
        if (uncovered) {
            return TOO_ROUGH;
        }
        return totals.of[0] == 1 && totals.of[1] > rounding * totals.of[2] ? PASSED : FAILED;
    }

    FN void run(const WholeCluster& cluster, const Pattern& pattern) const {
        if (team_share(outcomes[cluster.index]) != TOO_ROUGH) {
            return;
        }
        const f64 rounding = 4 * EPSILON * (cluster.size() + 8);
        const Outcome outcome = test(cluster, pattern, attempt ? 16 * sqrt(rounding) : 1024 * rounding, rounding);
        if (team_leader()) {
            outcomes[cluster.index] = outcome;
        }
    }
};

KERNEL(clusters, 1)
void count_inertia(Launch launch, Plan plan, Batch batch, Pattern pattern, Inertia step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) { step.run(cluster, pattern); });
}
