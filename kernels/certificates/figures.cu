// Arithmetic on a few figures for each cluster. As array expressions, each of these would be a dozen launches.
//
// Each item writes its own entries only.

// The figures that measure_clusters has found for one of `count` clusters.
struct Figures {
    const f64* all;
    i64 count;
    i64 cluster;

    FN f64 operator[](Figure which) const { return all[which * count + cluster]; }
};

// A quotient of two sums of so many positive terms, less what rounding can have added, even to a subnormal one.
// A NaN stays one.
FN f64 rounded_down(f64 ratio, f64 terms) {
    return larger(smaller(ratio, 1.7e308) * (1 - 4 * EPSILON * (terms + 8)) - 2e-323, 0.0);
}

// out = the ratios rounded down, where each has terms * factor + more terms.
KERNEL(items)
void round_down(i64 count, const f64* ratios, const f64* terms, f64 factor, f64 more, f64* out) {
    each_item(count,
              [=](i64 cluster) { out[cluster] = rounded_down(ratios[cluster], terms[cluster] * factor + more); });
}

// What the Lanczos test takes off the diagonal of M, and how long it may go on. See docs/proofs.md.
struct LanczosLimits {
    const f64* figures;
    const f64* centre_loads;  // the most mass of the centre over degree
    const f64* phis;
    f64 patience;  // the steps that Lanczos gets, times the root of 2 phi as a conductance
    f64 steps_per_vertex;
    f64 fewest_steps;
    f64 longest;  // the most steps
    f64* margins;
    f64* steps;
};

KERNEL(items)
void find_lanczos_limits(i64 count, LanczosLimits step) {
    each_item(count, [=](i64 cluster) {
        const Figures of{step.figures, count, cluster};
        const f64 phi = step.phis[cluster];
        // One rounding of each term of M. Its demand term is a difference, which cancels if one vertex has most demand.
        const f64 error = 4 * EPSILON * (3 + phi * of[HIGHEST_LOAD] + phi * step.centre_loads[cluster]);
        step.margins[cluster] = error * (of[SIZE] + 64);
        const f64 needed = step.patience / sqrt(2 * phi * of[DEMAND] / of[VOLUME]);
        const f64 allowed = smaller(step.steps_per_vertex * of[SIZE], needed);
        step.steps[cluster] = smaller(step.longest, step.fewest_steps + allowed);
    });
}

// Marks the certificates that suit each cluster. This chooses, and proves nothing.
struct Triage {
    const f64* figures;
    const f64* floors;  // the least bounds that are of use
    f64 tree_reach;     // in mean weights of an edge: the most sparsity times demand that a spanning tree may prove
    i32 most_enumerated;
    u8* trivial;
    u8* exact;
    u8* lightest_edge;
    u8* tree;
};

KERNEL(items)
void choose_certificates(i64 count, Triage step) {
    each_item(count, [=](i64 cluster) {
        const Figures of{step.figures, count, cluster};
        const bool is_tiny = of[SIZE] <= step.most_enumerated;
        const bool is_tree = of[ARCS] == 2 * (of[SIZE] - 1);
        const bool is_in_reach = step.floors[cluster] * of[DEMAND] <= step.tree_reach * of[VOLUME] / of[ARCS];
        step.trivial[cluster] = of[HOLDERS] <= 1;
        step.exact[cluster] = is_tiny;
        step.lightest_edge[cluster] = !is_tiny && !is_tree;
        step.tree[cluster] = !is_tiny && (is_tree || is_in_reach);
    });
}

// The rows of a table of loops. gpu_expander/decomposition/cut_or_prune.py explains them, in the same order.
enum LoopRow { FIRST_DEMAND, STAGE, ITERATIONS, RESCUES, FAILURES };

// A piece with over two thirds of the demand that its cluster's loop began with goes on in that loop.
struct LoopCarrying {
    const i32* parents;  // per piece: the cluster that it comes from
    const f64* piece_demands;
    i32 clusters;  // the rest is per cluster
    const f64* demands;
    const u8* staged;   // whether the paper's cut finder was called on it
    const u8* found;    // and whether that cut it
    const f64* shares;  // the stage goes on if the finder has removed more than this of the first demand
    const f64* loops;
    f64* new_loops;  // per piece
};

KERNEL(items)
void carry_loops(i64 count, LoopCarrying step) {
    each_item(count, [=](i64 piece) {
        const i32 parent = step.parents[piece];
        auto old = [&](LoopRow row) { return step.loops[(i64)row * step.clusters + parent]; };
        auto set = [&](LoopRow row, f64 value) { step.new_loops[row * count + piece] = value; };
        const f64 demand = step.piece_demands[piece];
        const f64 removed = (step.demands[parent] - demand) / old(FIRST_DEMAND);
        const bool ends_stage = step.staged[parent] && !(step.found[parent] && removed > step.shares[parent]);
        const bool goes_on = 3 * demand > 2 * old(FIRST_DEMAND);
        set(FIRST_DEMAND, goes_on ? old(FIRST_DEMAND) : demand);
        set(STAGE, goes_on ? old(STAGE) + ends_stage : 0);
        set(ITERATIONS, goes_on ? old(ITERATIONS) + 1 : 0);
        set(RESCUES, goes_on ? old(RESCUES) : 0);
        set(FAILURES, old(FAILURES));
    });
}

// After a round of the search for a transport flow: has each cluster's excess fallen, and may it go on?
struct Headway {
    const f64* excesses;
    const u8* tested;  // whether the round's flow was put to the test
    const u8* is_open;
    i32 is_first;
    f64 gain;      // a round gains if it leaves at most this share of the excess over 1
    f64 patience;  // so many rounds without a gain end the search
    f64* best;     // excess
    f64* tests;
    f64* stalled;  // rounds
    u8* active;
};

KERNEL(items)
void judge_headway(i64 count, Headway step) {
    each_item(count, [=](i64 cluster) {
        const f64 excess = step.excesses[cluster];
        const bool was_tested = step.tested[cluster];
        const bool has_gained = excess - 1 < step.gain * (step.best[cluster] - 1);
        step.tests[cluster] += was_tested;
        if (has_gained || was_tested) {
            // After a failed test the gains are counted anew, but each such test counts as half a round without one.
            step.stalled[cluster] = step.tests[cluster] / 2;
        } else {
            step.stalled[cluster] += 1;
        }
        // The first excess is too low to measure gains by, as the vectors still follow the old modes.
        if (!step.is_first) {
            step.best[cluster] = was_tested ? infinity() : smaller(step.best[cluster], excess);
        }
        step.active[cluster] &= step.is_open[cluster] && step.stalled[cluster] < step.patience;
    });
}
