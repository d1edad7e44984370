// Makes a batch of the pieces of another: count each row's arcs, give the rows their places, and copy.

// counts[v] = how many of v's arcs stay inside its label, or with `crossing` how many leave it. Negative labels are
// passed over.
KERNEL(clusters, 1)
void count_arcs(Launch launch, Plan plan, Batch batch, const i32* labels, i32 crossing, i32* counts) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto is_labelled = [&](i32 v) { return labels[v] >= 0; };
        auto stays_inside = [&](i32 v, i32 e) { return (i32)(labels[cluster.indices[e]] == labels[v]); };
        auto of_row = [&](i32 v, i32 inner) { counts[v] = crossing ? cluster.row_length(v) - inner : inner; };
        cluster.rows(is_labelled, 0, stays_inside, of_row, DONE);
    });
}

// Lays out the vertices of the new batch.
struct RowPlacing {
    const i32* rows;    // the old vertex that each new one is
    const i32* keys;    // and its label; labels are sorted, and none is skipped
    const i32* counts;  // of each old vertex's arcs that stay
    const f64* demands;
    const i32* ids;
    i32* position;  // the new vertex that each old one is
    i32* new_indptr;
    i32* new_offsets;
    f64* new_demands;
    i32* new_ids;
};

KERNEL(scan)
void place_rows(Runs runs, RowPlacing step) {
    auto length_of = [=](i32 i) { return Counts{step.counts[step.rows[i]], 0}; };
    auto visit = [=](i32 i, Counts before, Counts own) {
        const i32 v = step.rows[i];
        step.position[v] = i;
        step.new_demands[i] = step.demands[v];
        step.new_ids[i] = step.ids[v];
        step.new_indptr[i + 1] = (i32)(before.first + own.first);
        if (i == 0) {
            step.new_indptr[0] = 0;
            step.new_offsets[0] = 0;
        }
        if (i == runs.length - 1 || step.keys[i + 1] != step.keys[i]) {
            step.new_offsets[step.keys[i] + 1] = i + 1;
        }
    };
    each_prefix(runs, length_of, visit);
}

// Copies the arcs that stay inside a label. Unit weights are not copied.
struct ArcCopying {
    const i32* labels;
    const i32* position;
    const i32* new_indptr;
    i32* new_indices;
    f64* new_weights;

    FN void copy(Cluster& cluster) const {
        auto is_labelled = [&](i32 v) { return labels[v] >= 0; };
        auto stays_inside = [&](i32 v, i32 e) { return labels[cluster.indices[e]] == labels[v]; };
        auto emit = [&](i32 v, i32 e, i32 rank) {
            const i32 to = new_indptr[position[v]] + rank;
            new_indices[to] = position[cluster.indices[e]];
            if (!cluster.unit) {
                new_weights[to] = cluster.weights[e];
            }
        };
        cluster.kept_arcs(is_labelled, stays_inside, emit, DONE);
    }
};

KERNEL(clusters, 2)
void copy_inner_arcs(Launch launch, Plan plan, Batch batch, ArcCopying step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.copy(cluster); });
}
