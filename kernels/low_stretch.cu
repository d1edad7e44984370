// One round of the low-stretch forest: every tree picks a neighbouring tree, and then the edge to join it by.

// Each vertex picks the arc with the highest weight * appeal[u] * appeal[v] * jitter, where the appeal is one over the
// root of the mass. The score is the same from both ends and ties go to the lowest neighbour, so picks close no cycle
// longer than two. arcs[v] = v's pick, or -1 in an empty row and at the higher end of a mutual pick. anchors[v] = the
// lowest vertex of the tree that the picks put v in.
KERNEL(clusters, 4) pick_partners(BATCH, const f64* masses, f64 jitter, i64 salt, i32* arcs, i32* anchors,
                                  PER_VERTEX(1) f64* appeal, PER_VERTEX(1) i32* partners, PER_VERTEX(1) i32* parent) {
    enum { START, PICK, LINK, READ };
    each_cluster(PLAN, [=](Cluster& c) {
        switch (c.phase) {
        case START: return c.each([=](i32 v) { appeal[v] = 1 / sqrt(masses[v]), parent[v] = v; }, PICK);
        case PICK:
            return c.rows(Every{}, nobody(), [&](i32 v, i32 e) {
                const i32 u = indices[e];
                return Best{c.weight(e) * (appeal[u] * appeal[v]) * (1.0 + jitter * unit_noise(pair_key(u, v), salt)), e};
            }, [=](i32 v, Best best) { arcs[v] = (i32)best.id, partners[v] = best.id < 0 ? v : indices[best.id]; }, LINK);
        case LINK:
            return c.each([=](i32 v) {
                if (partners[v] <= v && partners[partners[v]] == v) arcs[v] = -1;
                else unite(parent, v, partners[v]);
            }, READ);
        default: return c.each([=](i32 v) { anchors[v] = find_anchor(parent, v); }, DONE);
        }
    });
}

// For each tree, the arc into tree partners[tree] on the shortest route between the two centres. An arc's length
// is 1 / weight. best[tree] holds the route's leading 32 bits above the arc's index: an integer minimum.
KERNEL(clusters, 1) pick_crossings(BATCH, const i32* trees, const i32* partners, const f64* depths, i64* best) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.arcs([=](i32 v) { return partners[trees[v]] >= 0; }, [&](i32 v, i32 e) {
            const i32 u = indices[e];
            if (trees[u] == partners[trees[v]])
                c.lower(best + trees[v], (bits_of((depths[u] + depths[v]) + 1.0 / c.weight(e)) >> 32 << 32) | e);
        }, DONE);
    });
}
