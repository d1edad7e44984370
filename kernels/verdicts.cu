// The bookkeeping of proofs. Each cluster or vertex writes its own entries only.

// A wanted cluster that is still open, and whose new bound reaches `least`, is proven. A NaN reaches nothing.
struct Acceptance {
    const u8* wanted;
    const f64* new_bounds;
    f64 least;
    i32 kind;  // of the certificate
    u8* is_open;
    i32* kinds;
    f64* bounds;
};

KERNEL(items)
void accept_bounds(i64 count, Acceptance step) {
    each_item(count, [=](i64 cluster) {
        if (step.wanted[cluster] && step.is_open[cluster] && step.new_bounds[cluster] >= step.least) {
            step.is_open[cluster] = 0;
            step.kinds[cluster] = step.kind;
            step.bounds[cluster] = step.new_bounds[cluster];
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
