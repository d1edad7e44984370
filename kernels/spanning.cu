// The heaviest spanning forest, by Boruvka's rounds. Ties go to the edge with the lowest ends, so the forest is unique.

// In a round, each tree takes its heaviest edge to another tree. It finds that by two integer minima: first the weight,
// and then the ends. A tree goes by one of its vertices, and when it hangs itself under another, that vertex's entries
// of `tails` and `arcs` get the edge. They stay -1 at one vertex of each final tree.
KERNEL(clusters, 0) span_heaviest(BATCH, i32* tails, i32* arcs, PER_VERTEX(1) i32* trees, PER_VERTEX(1) i32* parent,
                                  PER_VERTEX(1) i32* offers, PER_VERTEX(1) i64* heaviest, PER_VERTEX(1) i64* lowest) {
    enum { START, OFFER, BREAK_TIES, JOIN, RENAME };
    each_cluster(PLAN, [=](Cluster& c) {
        auto rank_of = [&](i32 e) { return -bits_of(c.weight(e)); };
        auto is_heaviest = [&](i32 v) { return offers[v] >= 0 && rank_of(offers[v]) == heaviest[trees[v]]; };
        auto ends_of = [=](i32 v) { return (i64)pair_key(v, indices[offers[v]]); };
        switch (c.phase) {
        case START:
            return c.each([=](i32 v) {
                trees[v] = parent[v] = v, tails[v] = arcs[v] = -1, offers[v] = 0, heaviest[v] = lowest[v] = I64_MAX;
            }, OFFER);
        case OFFER:
            return c.rows([=](i32 v) { return offers[v] >= 0; }, nobody(), [&](i32 v, i32 e) {
                return trees[indices[e]] == trees[v] ? nobody() : Best{c.weight(e), e};
            }, 0, [&](i32 v, Best best) {
                if ((offers[v] = (i32)best.id) >= 0) c.lower(heaviest + trees[v], rank_of(offers[v]));
                return (i32)(best.id >= 0);
            }, [](i32 offered) { return offered ? BREAK_TIES : DONE; });
        case BREAK_TIES: return c.each([&](i32 v) { if (is_heaviest(v)) c.lower(lowest + trees[v], ends_of(v)); }, JOIN);
        case JOIN:
            return c.each([&](i32 v) {
                if (!is_heaviest(v) || ends_of(v) != lowest[trees[v]]) return;
                const i32 ours = trees[v], theirs = trees[indices[offers[v]]];
                if (lowest[theirs] != lowest[ours] || ours > theirs) parent[ours] = theirs, tails[ours] = v, arcs[ours] = offers[v];
            }, RENAME);
        default: return c.each([=](i32 v) { trees[v] = find_anchor(parent, v), heaviest[v] = lowest[v] = I64_MAX; }, OFFER);
        }
    });
}
