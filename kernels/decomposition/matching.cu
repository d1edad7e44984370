// Pairs neighbouring clusters for a merge. Here a vertex stands for a cluster, and an edge for the seam between two.
//
// Each arc or vertex writes its own entries only.

// Clears the score of the arc from tails[i] to heads[i], where there is one.
KERNEL(items)
void rule_out_seams(i64 count, const i32* indptr, const i32* indices, const i32* tails, const i32* heads, f64* scores) {
    each_item(count, [=](i64 i) {
        const i32 end = indptr[tails[i] + 1];
        const i32 e = first_at_least(indices, indptr[tails[i]], end, heads[i]);
        if (e < end && indices[e] == heads[i]) {
            poke(scores + e, 0.0);
        }
    });
}

// A matching of high, positive scores, grown in passes of mutual choice.
struct Matching {
    const f64* scores;  // per arc
    i32 passes;
    f64 jitter;
    const i32* ids;
    i64 salt;
    i32* partners;  // or -1
    i32* lower;     // the lower of the two partners, or -1
    PerVertex<i32> picks;
    PerCluster<i32> passes_done;

    enum : Phase { START, PICK, PAIR };

    // All vertices are free.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            partners[v] = -1;
            lower[v] = -1;
        };
        auto conclude = [&](Nothing) -> Phase {
            passes_done[cluster.index] = 0;
            return PICK;
        };
        cluster.sum(Nothing{}, quietly(of_vertex), conclude);
    }

    // Every free vertex picks its best free neighbour.
    FN void pick(Cluster& cluster) const {
        const u64 pass_salt = (u64)salt + passes_done[cluster.index];
        auto is_free = [&](i32 v) { return partners[v] < 0; };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            if (!(scores[e] > 0 && is_free(u))) {
                return nobody();
            }
            return Best{scores[e] * (1.0 + jitter * unit_noise(pair_key(ids[u], ids[v]), pass_salt)), u};
        };
        auto of_row = [&](i32 v, Best best) { picks[v] = (i32)best.id; };
        cluster.rows(is_free, nobody(), of_arc, of_row, PAIR);
    }

    // Mutual picks become pairs.
    FN void pair(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (picks[v] >= 0 && picks[picks[v]] == v) {
                partners[v] = picks[v];
                lower[v] = smaller(v, picks[v]);
            }
        };
        auto conclude = [&](Nothing) -> Phase {
            passes_done[cluster.index]++;
            return passes_done[cluster.index] < passes ? PICK : DONE;
        };
        cluster.sum(Nothing{}, quietly(of_vertex), conclude);
    }
};

KERNEL(clusters, 20)
void match_pairs(Launch launch, Plan plan, Batch batch, Matching step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Matching::START: return step.start(cluster);
            case Matching::PICK: return step.pick(cluster);
            case Matching::PAIR: return step.pair(cluster);
        }
    });
}
