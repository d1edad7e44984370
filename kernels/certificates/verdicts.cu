// The bookkeeping of proofs. Each cluster or vertex writes its own entries only.

// Gives each vertex, at its id in the whole graph, its cluster's anchor and proof.
struct ProofRecording {
    const i32* ids;
    i32 kind;
    const f64* bounds;  // per cluster
    i32 has_centres;
    const f32* centres;
    i32* all_anchors;
    i32* all_kinds;
    f64* all_bounds;
    f32* all_centres;

    FN void record(Cluster& cluster) const {
        const i32 anchor = ids[cluster.begin];
        const f64 bound = bounds[cluster.index];
        auto of_vertex = [&](i32 v) {
            all_anchors[ids[v]] = anchor;
            all_kinds[ids[v]] = kind;
            all_bounds[ids[v]] = bound;
            all_centres[ids[v]] = has_centres ? centres[v] : 0.0f;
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
