// The factors that the solver uses on narrow clusters, in single precision. Nothing here is trusted.
// include/elimination.cuh does the work.
//
// A front leaves a panel with a row for each pivot: the inverse of the pivots' block, and then that inverse times the
// conductances to the other vertices. So each half of a solve is one dense product a front. A crew writes only its own
// rows of a front, and its panel.

struct Factoring {
    const f32* conductances;  // both arcs of an edge have the same
    const f32* leaks;
    f32* panels;
    Workspace<f32> matrices;

    template <class Workers>
    FN void factor(const FrontalMatrix<f32, Workers>& matrix, const Batch& batch) const {
        matrix.assemble(batch, [&](i32 e) { return conductances[e]; }, [&](i32 v, i32) { return leaks[v]; });
        // A cluster's last vertex is held at zero.
        matrix.factor_triangle([](f32 pivot, bool is_last) { return pivot > 1e-30f && !is_last ? 1 / pivot : 0.0f; });
        matrix.eliminate_rows();
        matrix.substitute_back(panels + matrix.front.panel);
        matrix.hand_on();
    }
};

KERNEL(fronts, 1)
void factor_laplacians(Stretch stretch, Sharing sharing, Batch batch, Pattern pattern, Factoring step) {
    auto factor = [=](i32, auto, i32, const auto& matrix) { step.factor(matrix, batch); };
    each_frontal_matrix<f32>(stretch, sharing, batch, pattern, 1, step.matrices, factor);
}
