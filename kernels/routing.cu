// The check of the routing certificate, which docs/proofs.md proves. The search is in routing_search.cu.
//
// Only the search's potentials are used. The flow is defined from them in double precision, and what that leaves over
// is routed on a spanning tree, by prefix sums in fixed point. Each arc or row writes its own entries only.

struct Leftovers {
    i64 of[COMMODITIES];
};

// Adds to each arc's load the sizes of the commodities' exact flows on it.
struct Loading {
    const f32* conductances;
    const f64* units;  // per cluster: the demand that a unit of current is
    const i32* places;
    i32 base;
    const f64* shares;
    const f32* potentials;
    const i32* parent;  // these three are the spanning tree
    const i32* position;
    const i32* size;
    f64 rounding;  // a tree edge also carries this share of all that was rounded
    f64* loads;
    u8* sound;                       // per cluster: cleared if the leftovers could overflow
    PerVertex<Leftovers> leftovers;  // in preorder
    PerCluster<f64> margins;

    // Each phase from SUM on takes two commodities.
    enum : Phase { LEAVE, SUM, LOAD = SUM + COMMODITIES / 2 };

    // The electrical flow of commodity k along an arc. It is exactly the negative of that along the reverse arc.
    FN f64 electrical(i32 v, i32 u, int k, f64 conductance) const {
        return conductance * ((f64)potentials[(i64)COMMODITIES * v + k] - (f64)potentials[(i64)COMMODITIES * u + k]);
    }

    // Finds what the electrical flows leave of each vertex's supplies, and the margin for rounding.
    FN void leave(Cluster& cluster) const {
        typedef Sums<COMMODITIES + 1> Outflows;  // The last is the sum of their sizes.
        const f64 scale = cluster.figure(DEMAND_SCALE);
        const f64 unit = units[cluster.index];
        const f64* own_shares = shares + COMMODITIES * cluster.index;
        auto of_arc = [&](i32 v, i32 e) {
            Outflows flows{};
            for (int k = 0; k < COMMODITIES; k++) {
                flows.of[k] = electrical(v, cluster.indices[e], k, conductances[e] * unit);
                flows.of[COMMODITIES] += fabs(flows.of[k]);
            }
            return flows;
        };
        auto of_row = [&](i32 v, Outflows out) {
            f64 left_over = 0;
            for (int k = 0; k < COMMODITIES; k++) {
                const f64 rest = supply(cluster.demands[v], places[v] - base, k, own_shares) - out.of[k];
                leftovers[position[v]].of[k] = fabs(rest * scale) < 9e18 ? (i64)(rest * scale) : 0;
                left_over += fabs(rest);
            }
            return Sums<2>{{left_over, out.of[COMMODITIES] * (cluster.row_length(v) + 8)}};
        };
        auto conclude = [&](Sums<2> sums) -> Phase {
            const f64 left_over = sums.of[0];
            const f64 rounded = sums.of[1];
            if (!(left_over <= 4 * cluster.figure(DEMAND))) {
                sound[cluster.index] = 0;
            }
            margins[cluster.index] = rounding * (rounded + (cluster.size() + 64.0) * cluster.figure(DEMAND));
            return SUM;
        };
        cluster.rows(Every{}, Outflows{}, of_arc, Sums<2>{}, of_row, conclude);
    }

    // Adds up the leftovers of two commodities along the preorder.
    FN void sum(Cluster& cluster) const {
        const int k = 2 * (cluster.phase - SUM);
        auto term = [&](i32 i) { return Counts{leftovers[i].of[k], leftovers[i].of[k + 1]}; };
        auto visit = [&](i32 i, Counts before, Counts own) {
            leftovers[i].of[k] = (before + own).first;
            leftovers[i].of[k + 1] = (before + own).second;
        };
        cluster.prefixes(term, visit, cluster.phase + 1);
    }

    // An arc carries the electrical flows, and on the tree also what they leave over below it.
    FN void load(Cluster& cluster) const {
        const f64 margin = margins[cluster.index];
        const f64 digit = 1 / cluster.figure(DEMAND_SCALE);
        const f64 unit = units[cluster.index];
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            const i32 child = child_of_edge(parent, v, u);
            f64 carried = child < 0 ? 0.0 : margin;
            for (int k = 0; k < COMMODITIES; k++) {
                f64 flow = electrical(v, u, k, conductances[e] * unit);
                if (child >= 0) {
                    const i32 before = position[child] - 1;  // A child never has its cluster's first position.
                    const i64 below = wrapping_sub(leftovers[before + size[child]].of[k], leftovers[before].of[k]);
                    flow += (f64)below * (child == v ? digit : -digit);
                }
                carried += fabs(flow);
            }
            loads[e] += carried;
        };
        cluster.arcs(Every{}, of_arc, DONE);
    }
};

KERNEL(clusters, 10)
void add_flows(Launch launch, Plan plan, Batch batch, Loading step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Loading::LEAVE: return step.leave(cluster);
            default: return step.sum(cluster);
            case Loading::LOAD: return step.load(cluster);
        }
    });
}

// out[cluster] = the highest sum, over its edges, of the own part's kappa and the congestion. A NaN counts as infinity.
KERNEL(clusters, 1)
void find_kappas(Launch launch, Plan plan, Batch batch, const i32* parts, const f64* kappas, const f64* loads,
                 f64* out) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto negated_kappa = [&](i32 v, i32 e) {
            const f64 kappa = inner_kappa(parts, kappas, v, cluster.indices[e]) + loads[e] / (2 * cluster.weight(e));
            return Least{kappa < infinity() ? -kappa : -infinity()};
        };
        auto of_row = [](i32, Least least) { return least; };
        auto conclude = [&](Least least) -> Phase {
            out[cluster.index] = -least.value;
            return DONE;
        };
        cluster.rows(Every{}, Least{0}, negated_kappa, Least{0}, of_row, conclude);
    });
}
