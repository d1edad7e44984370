// One round of greedy merges for a normalized cut. Each cluster is one trial, and each of its vertices a part so far.
//
// Each phase writes only its own vertex, or unites sets, so the order of threads cannot matter.

constexpr int GAIN_BITS = 22;

// Each vertex picks the neighbour with its label whose merge with it lowers the objective most.
struct MergeRating {
    const i32* labels;
    const u8* roaming;  // per cluster: whether a vertex without neighbours may pick any other
    f64 least;          // a part with less demand is short of it
    f64 toll;           // a weight that each part pays beside its boundary
    f64 penalty;        // a short part costs up to this times the cluster's weight over its demand
    f64 jitter;
    i64 salt;
    i32* picks;    // the neighbour, or -1
    i32* keys;     // sorting by these puts first a cluster's vertices without demand, and then its best merges
    i32* wanting;  // per cluster: how many vertices without demand have a pick

    FN f64 shortfall(f64 demand) const { return demand < least ? 1 - demand / least : 0.0; }

    // How much less two parts fall short together than apart.
    FN f64 relief(f64 one, f64 other) const { return (shortfall(one) + shortfall(other)) - shortfall(one + other); }

    // How much less toll two parts pay together than apart.
    FN f64 toll_saved(f64 one, f64 other) const {
        return one > 0 && other > 0 ? (toll / one + toll / other) - toll / (one + other) : 0.0;
    }

    FN i32 key_of(i32 trial, Best best, bool wants_demand) const {
        const i32 last = (1 << GAIN_BITS) - 1;
        const i32 leading_bits = (i32)(bits_of(best.score) >> (63 - GAIN_BITS));
        const i32 place = best.id < 0 ? last : last - 1 - leading_bits;
        return trial << GAIN_BITS | (wants_demand ? 0 : place);
    }

    FN void rate(Cluster& cluster) const {
        const f64* demands = cluster.demands;
        const f64* degrees = cluster.degrees;
        const f64 weight_per_demand = smaller(cluster.figure(VOLUME) / cluster.figure(DEMAND), 1e300);
        const f64 price = penalty * (cluster.figure(ARCS) > 0 ? weight_per_demand : 1.0);
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            const f64 one = demands[v];
            const f64 other = demands[u];
            if (labels[u] != labels[v] || (one > 0 && other == 0)) {
                return nobody();
            }
            f64 gain = cluster.weight(e);
            if (one > 0) {
                const f64 joined = (((degrees[v] + degrees[u]) - 2 * gain) + toll) / (one + other);
                const f64 apart = (degrees[v] + toll) / one + (degrees[u] + toll) / other;
                gain = (apart - joined) + price * relief(one, other);
            }
            return Best{larger(1e-300, gain) * (1.0 + jitter * unit_noise(pair_key(u, v), salt)), u};
        };
        auto of_row = [&](i32 v, Best best) {
            if (cluster.row_length(v) == 0 && roaming[cluster.index] && cluster.size() > 1) {
                const u64 place = v - cluster.begin + 1 + mix(v, salt) % (cluster.size() - 1);
                const i32 u = cluster.begin + (i32)(place % cluster.size());
                const f64 gain = price * relief(demands[v], demands[u]) + toll_saved(demands[v], demands[u]);
                best = Best{larger(0.0, gain), u};
            }
            const bool wants_demand = demands[v] == 0 && best.id >= 0;
            picks[v] = (i32)best.id;
            keys[v] = key_of(cluster.index, best, wants_demand);
            return (i32)wants_demand;
        };
        cluster.rows(Every{}, nobody(), of_arc, 0, of_row, cluster.store_in(wanting));
    }
};

KERNEL(clusters, 1)
void rate_merges(Launch launch, Plan plan, Batch batch, MergeRating step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.rate(cluster); });
}

// The best vertices of each cluster join their picks.
struct Joining {
    const i32* order;   // the vertices, best first within each cluster
    const i32* quotas;  // per cluster: how many of them join
    const i32* picks;
    i32* anchors;  // the lowest vertex of each vertex's union
    PerVertex<i32> parent;

    enum : Phase { START, JOIN, NAME };

    // Makes each vertex a set of its own.
    FN void start(Cluster& cluster) const {
        cluster.each([&](i32 v) { parent[v] = v; }, JOIN);
    }

    // Unites the vertices within the quota with their picks.
    FN void join(Cluster& cluster) const {
        const i32 stop = cluster.begin + quotas[cluster.index];
        auto of_place = [&](i32 place) {
            if (place < stop && picks[order[place]] >= 0) {
                unite(parent, order[place], picks[order[place]]);
            }
        };
        cluster.each(of_place, NAME);
    }

    // Reads each vertex's set.
    FN void name(Cluster& cluster) const {
        cluster.each([&](i32 v) { anchors[v] = find_anchor(parent, v); }, DONE);
    }
};

KERNEL(clusters, 3)
void join_picks(Launch launch, Plan plan, Batch batch, Joining step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Joining::START: return step.start(cluster);
            case Joining::JOIN: return step.join(cluster);
            case Joining::NAME: return step.name(cluster);
        }
    });
}
