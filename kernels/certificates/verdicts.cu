// The bookkeeping of proofs. Each cluster or vertex writes its own entries only.

// An open cluster takes a new bound that reaches its floor, which then rises to it. The cluster is closed if that is
// its aim or more. A NaN reaches nothing.
struct Acceptance {
    const u8* wanted;
    const f64* new_bounds;
    const f64* aims;
    i32 kind;  // of the certificate
    f64* floors;
    u8* is_open;
    i32* kinds;
    u8* taken;
};

KERNEL(items)
void accept_bounds(i64 count, Acceptance step) {
    each_item(count, [=](i64 cluster) {
        const f64 bound = step.new_bounds[cluster];
        step.taken[cluster] = step.wanted[cluster] && step.is_open[cluster] && bound >= step.floors[cluster];
        if (step.taken[cluster]) {
            step.is_open[cluster] = bound < step.aims[cluster];
            step.kinds[cluster] = step.kind;
            step.floors[cluster] = bound;
        }
    });
}

// Gives each vertex, at its id in the whole graph, its cluster's anchor, kind and bound, and its own share of the
// centre.
struct ProofRecording {
    const i32* ids;
    const i32* kinds;   // per cluster
    const f64* bounds;  // per cluster
    const f32* centres;
    i32* all_anchors;
    i32* all_kinds;
    f64* all_bounds;
    f32* all_centres;

    FN void record(Cluster& cluster) const {
        const i32 anchor = ids[cluster.begin];
        const i32 kind = kinds[cluster.index];
        const f64 bound = bounds[cluster.index];
        auto of_vertex = [&](i32 v) {
            all_anchors[ids[v]] = anchor;
            all_kinds[ids[v]] = kind;
            all_bounds[ids[v]] = bound;
            all_centres[ids[v]] = centres[v];
        };
        cluster.each(of_vertex, DONE);
    }
};

KERNEL(clusters, 1)
void record_proofs(Launch launch, Plan plan, Batch batch, ProofRecording step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.record(cluster); });
}

// Copies the values on arcs to higher vertices into the graph that the batch was split from.
struct EdgeRecording {
    const i32* ids;  // each vertex's number in that graph
    const f32* values;
    const i32* all_indptr;
    const i32* all_indices;
    f32* all_values;

    FN void record(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            if (u > v) {
                all_values[first_at_least(all_indices, all_indptr[ids[v]], all_indptr[ids[v] + 1], ids[u])] = values[e];
            }
        };
        cluster.arcs(Every{}, of_arc, DONE);
    }
};

KERNEL(clusters, 1)
void record_edges(Launch launch, Plan plan, Batch batch, EdgeRecording step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.record(cluster); });
}
