// One round of the low-stretch forest: every tree picks a neighbouring tree, and then the edge to join it by.

// Each vertex picks the arc with the highest weight * appeal[u] * appeal[v] * jitter. The score is the same from both
// ends and ties go to the lowest neighbour, so the picks close no cycle longer than two.
struct Partnering {
    const f64* masses;
    i32 only_free;  // whether the vertices with demand pick none
    f64 jitter;
    const i32* ids;
    i64 salt;
    i32* arcs;     // each vertex's pick; -1 in an empty row, and at the higher end of a mutual pick
    i32* anchors;  // the lowest vertex of the tree that the picks put it in
    PerVertex<f64> appeal;
    PerVertex<i32> partners;
    PerVertex<i32> parent;

    enum : Phase { START, PICK, LINK, NAME };

    // A vertex's appeal is one over the root of its mass.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            appeal[v] = 1 / sqrt(masses[v]);
            parent[v] = v;
        };
        cluster.each(of_vertex, PICK);
    }

    // Finds each vertex's best arc.
    FN void pick(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            return Best{cluster.weight(e) * (appeal[u] * appeal[v]) *
                            (1.0 + jitter * unit_noise(pair_key(ids[u], ids[v]), salt)),
                        e};
        };
        auto of_row = [&](i32 v, Best best) {
            arcs[v] = only_free && cluster.demands[v] > 0 ? -1 : (i32)best.id;
            partners[v] = arcs[v] < 0 ? v : cluster.indices[arcs[v]];
        };
        cluster.rows(Every{}, nobody(), of_arc, of_row, LINK);
    }

    // Unites each vertex with its partner, and drops the second half of a mutual pick.
    FN void link(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (partners[v] <= v && partners[partners[v]] == v) {
                arcs[v] = -1;
            } else {
                unite(parent, v, partners[v]);
            }
        };
        cluster.each(of_vertex, NAME);
    }

    // Reads each vertex's tree.
    FN void name(Cluster& cluster) const {
        cluster.each([&](i32 v) { anchors[v] = find_anchor(parent, v); }, DONE);
    }
};

KERNEL(clusters, 4)
void pick_partners(Launch launch, Plan plan, Batch batch, Partnering step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Partnering::START: return step.start(cluster);
            case Partnering::PICK: return step.pick(cluster);
            case Partnering::LINK: return step.link(cluster);
            case Partnering::NAME: return step.name(cluster);
        }
    });
}

// For each tree, the arc into tree partners[tree] on the shortest route between the two centres. An arc's length
// is 1 / weight. best[tree] holds the route's leading 32 bits above the arc's index: an integer minimum.
KERNEL(clusters, 1)
void pick_crossings(Launch launch, Plan plan, Batch batch, const i32* trees, const i32* partners, const f64* depths,
                    i64* best) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto has_partner = [&](i32 v) { return partners[trees[v]] >= 0; };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            if (trees[u] == partners[trees[v]]) {
                const f64 route = (depths[u] + depths[v]) + 1.0 / cluster.weight(e);
                cluster.lower(best + trees[v], high_half(bits_of(route)) << 32 | e);
            }
        };
        cluster.arcs(has_partner, of_arc, DONE);
    });
}
