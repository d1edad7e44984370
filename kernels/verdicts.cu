// The bookkeeping of proofs. Each cluster or vertex writes its own entries only.

// A wanted cluster that is still open, and whose new bound reaches `least`, is proven by this kind. A NaN reaches nothing.
KERNEL(items) accept_bounds(i64 count, const u8* wanted, const f64* new_bounds, f64 least, i32 kind, u8* open, i32* kinds,
                            f64* bounds) {
    each_item(count, [=](i64 c) {
        if (wanted[c] && open[c] && new_bounds[c] >= least) open[c] = 0, kinds[c] = kind, bounds[c] = new_bounds[c];
    });
}

// Gives each vertex, at its id, its cluster's anchor, kind and bound.
KERNEL(clusters, 1) record_proofs(BATCH, const i32* ids, const i32* kinds, const f64* bounds, i32* all_anchors,
                                  i32* all_kinds, f64* all_bounds) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.each([=, anchor = ids[c.begin], kind = kinds[c.index], bound = bounds[c.index]](i32 v) {
            all_anchors[ids[v]] = anchor, all_kinds[ids[v]] = kind, all_bounds[ids[v]] = bound;
        }, DONE);
    });
}
