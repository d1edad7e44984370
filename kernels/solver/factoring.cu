// The solver on narrow clusters. include/factors.cuh explains a factor, and does the work. Nothing here is trusted.

struct Factoring {
    const f32* conductances;  // only arcs to higher vertices are read
    const f32* leaks;
    i32 piece;  // of the levels
    i32 pieces;
    f64* fractions;
    f64* pivots;
    Workspace<f64> all_leaks;  // with what earlier vertices have handed on
    PerVertex<i32> slots;
};

KERNEL(clusters, 1)
void factor_laplacians(Launch launch, Plan plan, Batch batch, Pattern pattern, Factoring step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) {
        const Factor factor{cluster, pattern, step.fractions, step.pivots};
        factor.make([=](i32 e) { return (f64)step.conductances[e]; }, [=](i32 v) { return (f64)step.leaks[v]; },
                    step.all_leaks, step.slots, step.piece, step.pieces);
    });
}

// Turns currents into potentials, in place.
struct Substitution {
    const f64* fractions;
    const f64* pivots;
    i32 lanes;              // 1 or LANES
    const i32* set_starts;  // per cluster: its first row of x. It has one or more sets of a row for each vertex
    f32* x;
};

KERNEL(clusters, 1)
void solve_factored(Launch launch, Plan plan, Batch batch, Pattern pattern, Substitution step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) {
        const Factor factor{cluster, pattern, (f64*)step.fractions, (f64*)step.pivots};
        const i32 first = step.set_starts[cluster.index];
        const i32 sets = (step.set_starts[cluster.index + 1] - first) / cluster.size();
        if (step.lanes == LANES) {
            factor.solve((Lanes*)step.x + first, sets);
        } else {
            factor.solve(step.x + first, 1);
        }
    });
}
