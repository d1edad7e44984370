// Copies the wanted clusters of a batch into one of their own, and lists the edges of a batch.
//
// Each cluster, vertex or arc writes its own entries only.

// Finds where the wanted clusters go. It is launched on one team.
struct Selection {
    i32 clusters;
    const u8* wanted;
    const i32* offsets;
    const i32* indptr;
    i32* places;         // the wanted clusters, in order
    i32* new_offsets;    // where the vertices of each of those will start, and then their number
    i32* vertex_starts;  // per cluster: the vertices of the wanted ones before it
    i32* arc_starts;     // and their arcs
    i64* extent;         // of the wanted clusters, as find_extent gives it; and then their number, and their vertices
};

KERNEL(teams)
void list_wanted(i64 count, Selection step) {
    each_team(count, [=](i32) {
        auto vertices_of = [&](i32 c) { return step.wanted[c] ? step.offsets[c + 1] - step.offsets[c] : 0; };
        auto arcs_of = [&](i32 c) {
            return step.wanted[c] ? step.indptr[step.offsets[c + 1]] - step.indptr[step.offsets[c]] : 0;
        };
        auto term = [&](i32 c) { return Counts{(i64)step.wanted[c] << 32 | vertices_of(c), arcs_of(c)}; };
        auto place = [&](i32 c, Counts before, Counts own) {
            step.vertex_starts[c] = (i32)low_half(before.first);
            step.arc_starts[c] = (i32)before.second;
            if (own.first) {
                step.places[high_half(before.first)] = c;
                step.new_offsets[high_half(before.first)] = (i32)low_half(before.first);
            }
            return own;
        };
        const Counts all = team_prefixes(0, step.clusters, Counts{0, 0}, term, Counts{0, 0}, place);
        const i64 work = team_most(step.clusters, [&](i32 c) { return (i64)vertices_of(c) + arcs_of(c); });
        const i64 vertices = team_most(step.clusters, vertices_of);
        if (team_leader()) {
            step.new_offsets[high_half(all.first)] = (i32)low_half(all.first);
            step.extent[0] = work;
            step.extent[1] = vertices;
            step.extent[2] = all.second;
            step.extent[3] = high_half(all.first);
            step.extent[4] = low_half(all.first);
        }
    });
}

// Unit weights are not copied.
struct ClusterCopying {
    const i32* vertex_starts;
    const i32* arc_starts;
    const i32* ids;
    i32* rows;  // the old vertex that each new one is
    i32* new_indptr;
    i32* new_indices;
    f64* new_weights;
    f64* new_demands;
    i32* new_ids;

    enum : Phase { COPY_VERTICES, COPY_ARCS };

    FN i32 vertex_shift(const Cluster& cluster) const { return vertex_starts[cluster.index] - cluster.begin; }
    FN i32 arc_shift(const Cluster& cluster) const { return arc_starts[cluster.index] - cluster.indptr[cluster.begin]; }

    FN void copy_vertices(Cluster& cluster) const {
        const i32 shift = vertex_shift(cluster);
        const i32 arcs = arc_shift(cluster);
        auto of_vertex = [&](i32 v) {
            if (v + shift == 0) {
                new_indptr[0] = 0;
            }
            rows[v + shift] = v;
            new_indptr[v + shift + 1] = cluster.indptr[v + 1] + arcs;
            new_demands[v + shift] = cluster.demands[v];
            new_ids[v + shift] = ids[v];
        };
        cluster.each(of_vertex, COPY_ARCS);
    }

    FN void copy_arcs(Cluster& cluster) const {
        const i32 shift = vertex_shift(cluster);
        const i32 arcs = arc_shift(cluster);
        const bool has_weights = !cluster.unit;
        auto of_arc = [&](i32 e) {
            new_indices[e + arcs] = cluster.indices[e] + shift;
            if (has_weights) {
                new_weights[e + arcs] = cluster.weights[e];
            }
        };
        cluster.each_of(cluster.indptr[cluster.begin], cluster.indptr[cluster.end], of_arc, DONE);
    }
};

KERNEL(clusters, 2)
void copy_clusters(Launch launch, Plan plan, Batch batch, ClusterCopying step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case ClusterCopying::COPY_VERTICES: return step.copy_vertices(cluster);
            case ClusterCopying::COPY_ARCS: return step.copy_arcs(cluster);
        }
    });
}

// Each edge once, in the order of its ends. A cluster's edges then start at half its first arc.
struct EdgeListing {
    i32* tails;             // per edge: its lower end
    i32* arcs;              // and its arc from there
    PerVertex<i32> shifts;  // from a vertex's arcs to their edges

    enum : Phase { COUNT, LIST };

    FN void count(Cluster& cluster) const {
        auto edges_of = [&](i32 v) {
            const i32 last = cluster.indptr[v + 1];
            return Counts{last - first_at_least(cluster.indices, cluster.indptr[v], last, v), 0};
        };
        auto visit = [&](i32 v, Counts before, Counts own) {
            shifts[v] = cluster.first_edge() + (i32)(before + own).first - cluster.indptr[v + 1];
        };
        cluster.prefixes(edges_of, visit, LIST);
    }

    FN void list(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            if (cluster.indices[e] > v) {
                tails[e + shifts[v]] = v;
                arcs[e + shifts[v]] = e;
            }
        };
        cluster.arcs(Every{}, of_arc, DONE);
    }
};

KERNEL(clusters, 3)
void list_edges(Launch launch, Plan plan, Batch batch, EdgeListing step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case EdgeListing::COUNT: return step.count(cluster);
            case EdgeListing::LIST: return step.list(cluster);
        }
    });
}
