// Connected pieces, by the union-find of include/union_find.cuh.

// Finds the connected pieces of each label. Vertices with a negative label are in none.
struct Pieces {
    const i32* labels;
    i32* anchors;  // the lowest vertex of each vertex's piece, or -1
    f64* pieces;   // per cluster: how many it has
    PerVertex<i32> parent;

    enum : Phase { START, SHORTEN, LINK, NAME };

    // Hangs each vertex under its first neighbour, where it may. Rows are sorted, so that makes most links, with no
    // atomic.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            const i32 u = cluster.row_length(v) > 0 ? cluster.indices[cluster.indptr[v]] : v;
            parent[v] = (u < v) & (labels[u] == labels[v]) ? u : v;
        };
        cluster.each(of_vertex, ON_DEVICE ? SHORTEN : LINK);
    }

    // Those links can make one long path, as on a ring. One thread of a device would take too long to walk it.
    FN void shorten(Cluster& cluster) const {
        auto is_open = [&](i32 v) { return (i32)climb(parent, v); };
        cluster.sum(0, is_open, [](i32 open) -> Phase { return open ? SHORTEN : LINK; });
    }

    // Unites the ends of the other edges inside a label. Only a vertex with two lower neighbours has any.
    FN void link(Cluster& cluster) const {
        auto has_others = [&](i32 v) {
            const i32 length = cluster.row_length(v);
            const i32* second = cluster.indices + cluster.indptr[v] + (length > 1);
            return length > 0 && (labels[v] >= 0) & (length > 1) & (*second < v);
        };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            if ((u < v) & (labels[u] == labels[v]) & (peek(parent + u) != peek(parent + v))) {
                unite(parent, u, v);
            }
        };
        cluster.arcs(has_others, of_arc, NAME);
    }

    // Reads each vertex's anchor, and counts the anchors.
    FN void name(Cluster& cluster) const {
        auto is_anchor = [&](i32 v) {
            const i32 anchor = labels[v] < 0 ? -1 : find_anchor(parent, v);
            anchors[v] = anchor;
            return (i32)(anchor == v);
        };
        cluster.sum(0, is_anchor, cluster.store_in(pieces));
    }
};

KERNEL(clusters, 10)
void find_pieces(Launch launch, Plan plan, Batch batch, Pieces step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Pieces::START: return step.start(cluster);
            case Pieces::SHORTEN: return step.shorten(cluster);
            case Pieces::LINK: return step.link(cluster);
            case Pieces::NAME: return step.name(cluster);
        }
    });
}
