// The heaviest spanning forest, by Boruvka's rounds. Ties go to the edge with the lowest ends, so the forest is unique.

// In a round, each tree takes its heaviest edge to another tree. It finds that by two integer minima: first the weight,
// and then the ends. A tree goes by one of its vertices.
struct Spanning {
    i32* tails;  // when a tree hangs itself under another, its vertex gets the edge here
    i32* arcs;   // and here; both stay -1 at one vertex of each final tree
    PerVertex<i32> trees;
    PerVertex<i32> parent;
    PerVertex<i32> offers;    // a vertex's heaviest arc out of its tree, or -1 once it has none
    PerVertex<i64> heaviest;  // by tree: the rank of its heaviest offer
    PerVertex<i64> lowest;    // by tree: the lowest ends among the offers of that rank

    enum : Phase { START, OFFER, BREAK_TIES, JOIN, RENAME };

    FN i64 rank_of(const Cluster& cluster, i32 v) const { return -bits_of(cluster.weight(offers[v])); }
    FN i64 ends_of(const Cluster& cluster, i32 v) const { return (i64)pair_key(v, cluster.indices[offers[v]]); }
    FN bool is_heaviest(const Cluster& cluster, i32 v) const {
        return offers[v] >= 0 && rank_of(cluster, v) == heaviest[trees[v]];
    }

    // Makes each vertex a tree of its own.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            trees[v] = v;
            parent[v] = v;
            tails[v] = -1;
            arcs[v] = -1;
            offers[v] = 0;
            heaviest[v] = I64_MAX;
            lowest[v] = I64_MAX;
        };
        cluster.each(of_vertex, OFFER);
    }

    // Each vertex offers its tree an edge. The forest is done when none can.
    FN void offer(Cluster& cluster) const {
        auto may_offer = [&](i32 v) { return offers[v] >= 0; };
        auto of_arc = [&](i32 v, i32 e) {
            return trees[cluster.indices[e]] == trees[v] ? nobody() : Best{cluster.weight(e), e};
        };
        auto of_row = [&](i32 v, Best best) {
            offers[v] = (i32)best.id;
            if (best.id >= 0) {
                cluster.lower(heaviest + trees[v], rank_of(cluster, v));
            }
            return (i32)(best.id >= 0);
        };
        cluster.rows(may_offer, nobody(), of_arc, 0, of_row,
                     [](i32 offered) -> Phase { return offered ? BREAK_TIES : DONE; });
    }

    // Among a tree's heaviest offers, finds the lowest ends.
    FN void break_ties(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (is_heaviest(cluster, v)) {
                cluster.lower(lowest + trees[v], ends_of(cluster, v));
            }
        };
        cluster.each(of_vertex, JOIN);
    }

    // Each tree hangs itself under the one that its edge leads to. If both chose that edge, only the higher does.
    FN void join(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (!is_heaviest(cluster, v) || ends_of(cluster, v) != lowest[trees[v]]) {
                return;
            }
            const i32 ours = trees[v];
            const i32 theirs = trees[cluster.indices[offers[v]]];
            if (lowest[theirs] != lowest[ours] || ours > theirs) {
                parent[ours] = theirs;
                tails[ours] = v;
                arcs[ours] = offers[v];
            }
        };
        cluster.each(of_vertex, RENAME);
    }

    // Reads the new trees.
    FN void rename(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            const bool is_open = climb(parent, v);
            trees[v] = peek(parent + v);
            heaviest[v] = I64_MAX;
            lowest[v] = I64_MAX;
            return (i32)is_open;
        };
        cluster.sum(0, of_vertex, [](i32 open) -> Phase { return open ? RENAME : OFFER; });
    }
};

KERNEL(clusters, 100)
void span_heaviest(Launch launch, Plan plan, Batch batch, Spanning step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Spanning::START: return step.start(cluster);
            case Spanning::OFFER: return step.offer(cluster);
            case Spanning::BREAK_TIES: return step.break_ties(cluster);
            case Spanning::JOIN: return step.join(cluster);
            case Spanning::RENAME: return step.rename(cluster);
        }
    });
}
