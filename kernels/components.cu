// Connected pieces, by the union-find of include/union_find.cuh.

// anchors[v] = the lowest vertex of v's connected piece of its label, or -1 where the label is negative.
// pieces[cluster] = how many pieces it has.
KERNEL(clusters, 3) find_pieces(BATCH, const i32* labels, i32* anchors, f64* pieces, PER_VERTEX(1) i32* parent) {
    enum { START, LINK, READ };
    each_cluster(PLAN, [=](Cluster& c) {
        switch (c.phase) {
        case START:  // Rows are sorted, so the first arc most often makes a link, and here that needs no atomic.
            return c.each([=](i32 v) {
                const i32 u = indptr[v] < indptr[v + 1] ? indices[indptr[v]] : v;
                parent[v] = (u < v) & (labels[u] == labels[v]) ? u : v;
            }, LINK);
        case LINK:
            return c.arcs([=](i32 v) { return labels[v] >= 0; }, [=](i32 v, i32 e) {
                const i32 u = indices[e];
                if ((u < v) & (labels[u] == labels[v]) & (peek(parent + u) != peek(parent + v))) unite(parent, u, v);
            }, READ);
        default:
            return c.sum(0, [=](i32 v) { return (i32)((anchors[v] = labels[v] < 0 ? -1 : find_anchor(parent, v)) == v); },
                         [&](i32 found) { return pieces[c.index] = found, DONE; });
        }
    });
}

// out[ids[v]] = the id of the first vertex of v's cluster.
KERNEL(clusters, 1) write_anchors(BATCH, const i32* ids, i32* out) {
    each_cluster(PLAN, [=](Cluster& c) { c.each([=, anchor = ids[c.begin]](i32 v) { out[ids[v]] = anchor; }, DONE); });
}

// out[ids[v]] = the value of v's cluster.
KERNEL(clusters, 1) write_values(BATCH, const i32* ids, const f64* values, f64* out) {
    each_cluster(PLAN, [=](Cluster& c) { c.each([=, value = values[c.index]](i32 v) { out[ids[v]] = value; }, DONE); });
}
