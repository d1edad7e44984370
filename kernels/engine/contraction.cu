// Contracts groups of vertices. The arcs between groups are listed by the group that they leave, and the caller sorts
// them, stably, by the group that they enter. The graph is symmetric, so that is the new CSR order, with repeats side
// by side. Weights are added in fixed point.

// starts[v] = where v's entries go in a list that takes the rows in this order, and totals[0] = the list's length.
KERNEL(scan)
void place_lists(Runs runs, const i32* rows, const i32* counts, i32* starts, i64* totals) {
    auto term = [=](i32 i) { return Counts{counts[rows[i]], 0}; };
    auto visit = [=](i32 i, Counts before, Counts own) {
        starts[rows[i]] = (i32)before.first;
        if (i == runs.length - 1) {
            totals[0] = before.first + own.first;
        }
    };
    each_prefix(runs, term, visit);
}

// Lists the arcs between labels.
struct Crossings {
    const i32* labels;
    const i32* counts;  // how many of them each vertex has
    const i32* starts;  // where those go in the list
    i32* arcs;
    i32* left;     // the label that each leaves
    i32* entered;  // and the one that it enters

    FN void list(Cluster& cluster) const {
        auto has_any = [&](i32 v) { return counts[v] > 0; };
        auto crosses = [&](i32 v, i32 e) { return labels[cluster.indices[e]] != labels[v]; };
        auto emit = [&](i32 v, i32 e, i32 rank) {
            const i32 to = starts[v] + rank;
            arcs[to] = e;
            left[to] = labels[v];
            entered[to] = labels[cluster.indices[e]];
        };
        cluster.kept_arcs(has_any, crosses, emit, DONE);
    }
};

KERNEL(clusters, 2)
void list_crossings(Launch launch, Plan plan, Batch batch, Crossings step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.list(cluster); });
}

// Makes one arc of each run of equal (tails, heads).
struct ArcMerging {
    const i32* tails;
    const i32* heads;
    const i32* arcs;  // where each has its weight
    const f64* weights;
    i32 unit;
    const f64* scales;  // of the fixed point, by tail
    i32* new_tails;
    i32* new_heads;
    i64* sums;    // the weight before each new arc, and at the end all of it
    i64* totals;  // the number of new arcs
};

KERNEL(scan)
void merge_arcs(Runs runs, ArcMerging step) {
    auto start_and_weight = [=](i32 i) {
        const i32 before = larger(i - 1, 0);
        const bool starts_run =
            (i == 0) | (step.tails[i] != step.tails[before]) | (step.heads[i] != step.heads[before]);
        const f64 weight = step.unit ? 1.0 : step.weights[step.arcs[i]];
        return Counts{starts_run, fixed(weight, step.scales[step.tails[i]])};
    };
    auto visit = [=](i32 i, Counts before, Counts own) {
        if (own.first) {
            step.new_tails[before.first] = step.tails[i];
            step.new_heads[before.first] = step.heads[i];
            step.sums[before.first] = before.second;
        }
        if (i == runs.length - 1) {
            const Counts all = before + own;
            step.totals[0] = all.first;
            step.sums[all.first] = all.second;
        }
    };
    each_prefix(runs, start_and_weight, visit);
}

// Takes the merged arcs' weights back from fixed point.
KERNEL(items)
void weigh_merged_arcs(i64 count, const i32* tails, const i64* sums, const f64* scales, f64* weights) {
    each_item(count, [=](i64 j) { weights[j] = (f64)wrapping_sub(sums[j + 1], sums[j]) / scales[tails[j]]; });
}
