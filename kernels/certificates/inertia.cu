// The spectral test of a narrow cluster, by the signs of its factor's pivots. docs/proofs.md has the argument.
//
// The matrix is K = L - phi (D + T G), less a margin on its diagonal, with phi T g as one more row and column, the
// border. Whether the margin covers all rounding is checked row by row, by sums that go up the tree with the fronts. So
// no factor is kept. A crew writes only its own front, sums and tally, and takes in its children in their order.

// What some columns of the factor, times their pivots, add to the sum of a row of the product, and to that of its
// sizes.
struct RowSums {
    f64 sum;
    f64 size;
};
FN RowSums operator+(RowSums a, RowSums b) { return RowSums{a.sum + b.sum, a.size + b.size}; }

// Of some pivots.
struct Tally {
    f64 corner;       // what they add to the border's pivot
    f64 corner_size;  // and to the sizes in the border's row
    i32 negatives;    // how many are not positive
    i32 uncovered;    // and how many have rows whose errors the margin may not cover
};
FN Tally operator+(Tally a, Tally b) {
    return Tally{a.corner + b.corner, a.corner_size + b.corner_size, a.negatives + b.negatives,
                 a.uncovered + b.uncovered};
}

struct Inertia {
    const f64* phis;
    const f64* masses;  // the centre times the cluster's demand
    i32 attempt;    // a pivot near zero blows the errors up. The second attempt's margin keeps it far enough from zero
    i32* outcomes;  // per cluster
    Workspace<f64> matrices;
    Workspace<f64> row_sums;  // RowSums for each vertex of each front
    Workspace<f64> tallies;   // for each front, of its subtree
};

// gpu_expander/certificates/inertia.py has these too.
enum Outcome { TOO_ROUGH, FAILED, PASSED };

// What a crew keeps for each pivot of its front.
struct PivotSums {
    RowSums columns[PIVOTS];
    Tally tallies[PIVOTS];
};

// That test on one front.
template <class Workers>
class InertiaTest {
public:
    FN InertiaTest(const Inertia& step, const Batch& batch, const Pattern& pattern, i32 cluster,
                   const FrontalMatrix<f64, Workers>& matrix, PivotSums& kept)
        : step(step),
          batch(batch),
          pattern(pattern),
          cluster(cluster),
          matrix(matrix),
          front(matrix.front),
          kept(kept),
          phi(step.phis[cluster]),
          rounding(4 * EPSILON * (batch.figure_of(cluster, SIZE) + 8)),
          margin(step.attempt ? 16 * sqrt(rounding) : 1024 * rounding) {}

    FN void run(Workers crew, i32 number) const {
        auto extra = [&](i32 v, i32 which) { return which ? phi * step.masses[v] : leak(v); };
        matrix.assemble(batch, [&](i32 e) { return batch.weight(e); }, extra);
        matrix.factor_triangle([](f64 pivot, bool) { return 1 / pivot; });
        matrix.eliminate_rows();
        crew.each(0, front.pivots, [&](i32 j) { sum_column(j); });
        crew.each(0, front.size, [&](i32 i) { sums_of(front)[i] = RowSums{0, 0}; });
        matrix.hand_on();
        for (i32 child = front.first_child; child < front.last_child; child++) {
            const Front below = pattern.fronts[child];
            crew.each(below.pivots, below.size, [&](i32 i) {
                RowSums& sums = sums_of(front)[pattern.in_parent[below.rows + i]];
                sums = sums + sums_of(below)[i];
            });
            crew.sync();
        }
        crew.each(0, front.size, [&](i32 i) { sum_row(i); });
        crew.sync();
        crew.each(0, 1, [&](i32) { conclude(number); });
        crew.sync();
    }

private:
    const Inertia& step;
    const Batch& batch;
    const Pattern& pattern;
    const i32 cluster;
    const FrontalMatrix<f64, Workers>& matrix;
    const Front& front;
    PivotSums& kept;
    const f64 phi;
    const f64 rounding;  // bounds the relative error of any sum
    const f64 margin;    // a share of each vertex's degree

    // An entry that has underflowed errs by no more than a rounding of this.
    static FN f64 size_of(f64 entry) { return fabs(entry) + 1e-290; }

    FN f64 leak(i32 v) const { return -(phi * batch.demands[v] + phi * step.masses[v] + margin * batch.degrees[v]); }
    FN RowSums* sums_of(const Front& some) const { return (RowSums*)step.row_sums + some.rows; }

    // Sums a pivot's column of the factor, and finds what it adds to the border's row.
    FN void sum_column(i32 j) const {
        const f64 pivot = matrix.pivot(j);
        const f64 border = matrix.fraction(j, front.size + 1);
        auto of_row = [&](i32 later) {
            const f64 fraction = matrix.fraction(j, j + 1 + later);
            return RowSums{-fraction, size_of(fraction)};
        };
        const RowSums column = sum_in_order<4>(front.size - j - 1, RowSums{1, 1 + size_of(border)}, of_row);
        kept.columns[j] = RowSums{pivot * column.sum, size_of(pivot) * column.size};
        kept.tallies[j] = Tally{-(pivot * border) * border, size_of(border) * kept.columns[j].size, !(pivot > 0), 0};
    }

    // Adds the pivots' columns to a row's sums. That of a pivot is then whole, and is checked.
    FN void sum_row(i32 i) const {
        auto of_column = [&](i32 j) {
            const f64 fraction = matrix.fraction(j, i);
            return RowSums{-fraction * kept.columns[j].sum, size_of(fraction) * kept.columns[j].size};
        };
        sums_of(front)[i] = sum_in_order<4>(smaller(i, front.pivots), sums_of(front)[i], of_column);
        if (i < front.pivots) {
            const RowSums row = sums_of(front)[i] + kept.columns[i];
            const i32 v = matrix.vertex(i);
            const f64 error = fabs(row.sum - leak(v)) + rounding * (row.size + batch.degrees[v] - leak(v));
            kept.tallies[i].uncovered = !(error <= margin * batch.degrees[v] && error < infinity());
        }
    }

    FN void conclude(i32 number) const {
        Tally* tallies = (Tally*)step.tallies;
        Tally all = sum_in_order<1>(front.pivots, Tally{}, [&](i32 j) { return kept.tallies[j]; });
        all = sum_in_order<4>(front.last_child - front.first_child, all,
                              [&](i32 i) { return tallies[front.first_child + i]; });
        tallies[number] = all;
        if (front.parent < 0) {
            const bool is_positive = all.negatives == 1 && all.corner > rounding * all.corner_size + 1e-300;
            step.outcomes[cluster] = all.uncovered ? TOO_ROUGH : is_positive ? PASSED : FAILED;
        }
    }
};

KERNEL(fronts, 1)
void count_inertia(Stretch stretch, Sharing sharing, Batch batch, Pattern pattern, Inertia step) {
    auto test = [=](i32 cluster, auto crew, i32 number, const auto& matrix) {
        TEAM_LOCAL PivotSums kept[decltype(crew)::IN_TEAM];
        InertiaTest(step, batch, pattern, cluster, matrix, kept[crew.number]).run(crew, number);
    };
    each_frontal_matrix<f64>(stretch, sharing, batch, pattern, 2, step.matrices, test);
}
