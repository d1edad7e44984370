// The search for the sinks of a narrow cluster, their shares, and the conductances that their flows follow. Nothing
// here is trusted. The units are those of probing.cu, and the arrays those of the check in sinks.cu.

// What a vertex can take in as a sink, times phi: what its edges may carry, and its own demand. It is returned as a
// share of the sum over the cluster.
template <class AnyCluster>
FN f64 intake_of(const AnyCluster& cluster, i32 v, f64 phi) {
    return (cluster.degrees[v] + phi * cluster.demands[v]) / (cluster.figure(VOLUME) + phi * cluster.figure(DEMAND));
}

// How many sets of eight sinks each cluster gets; none if enough would not fit. It needs as many as can together take
// all its demand in. Sinks are drawn where the intake is high, so this counts with a mean that is weighted by it.
struct SinkCount {
    const f64* phis;
    f64 fewest;  // times that need are worth a try
    f64 usual;   // and so many times are drawn
    f64 room;    // the most sets, for each vertex and arc, times the vertices
    i64* sets;

    FN void count(Cluster& cluster) const {
        const f64 phi = phis[cluster.index];
        const f64 supply = phi * cluster.figure(DEMAND);
        auto of_vertex = [&](i32 v) { return intake_of(cluster, v, phi) * intake_of(cluster, v, phi); };
        auto conclude = [&](f64 intake) -> Phase {
            const f64 need = supply / (cluster.figure(VOLUME) + supply) / intake / LANES;
            const f64 most = room * (1 + cluster.figure(ARCS) / cluster.size());
            sets[cluster.index] = fewest * need <= most ? 1 + (i64)smaller(usual * need, most) : 0;
            return DONE;
        };
        cluster.sum(0.0, of_vertex, conclude);
    }
};

KERNEL(clusters, 1)
void count_sinks(Launch launch, Plan plan, Batch batch, SinkCount step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.count(cluster); });
}

// Lines the vertices up, each as wide as its odds, and puts the sinks at equal distances along that line.
struct SinkDrawing {
    const f64* phis;
    const f64* remoteness;
    f64 steadiness;  // a vertex's odds are the square of its intake over this plus its remoteness
    const i32* sink_starts;
    i32* sinks;

    FN void draw(const WholeCluster& cluster) const {
        auto odds_of = [&](i32 v) {
            const f64 nearness = remoteness[v] >= 0 ? steadiness / (steadiness + remoteness[v]) : 1.0;
            const f64 root = intake_of(cluster, v, phis[cluster.index]) * nearness;
            return Counts{fixed(root * root, 0x1p60), 0};
        };
        const i32 first = LANES * sink_starts[cluster.index];
        const i32 count = LANES * sink_starts[cluster.index + 1] - first;
        const f64 spacing = (f64)team_sum(cluster.begin, cluster.end, Counts{0, 0}, odds_of).first / count;
        auto sinks_before = [&](i64 point) { return (i32)((f64)point / spacing + 0.5); };
        auto place_sinks = [&](i32 v, Counts before, Counts own) {
            for (i32 j = sinks_before(before.first); j < sinks_before(before.first + own.first); j++) {
                sinks[first + j] = v;
            }
        };
        team_prefixes(cluster.begin, cluster.end, Counts{0, 0}, odds_of, Nothing{}, quietly(place_sinks));
    }
};

KERNEL(clusters, 1)
void draw_sinks(Launch launch, Plan plan, Batch batch, SinkDrawing step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) { step.draw(cluster); });
}

// Each round solves for the electrical flows, moves the shares away from the sinks that load the worst edges, and takes
// conductance from those edges. An edge's congestion is phi times its load over its weight, and must end below 1.
struct SinkSearch {
    const f32* weights;
    const f32* supplies;
    const i32* sink_starts;
    const i32* sinks;
    const i32* potential_starts;
    f64 goal;           // the congestion at which the search has succeeded
    i32 most_steps;     // rounds
    f64 first_hope;     // it goes on after the first round if one over the congestion has reached this
    f64 hope;           // and later, if so many times the last round's gain would reach the goal
    i32 shifts;         // of the shares, in a round
    f64 ease;           // edges above this share of the goal lose conductance
    f32* conductances;  // they start as the weights
    f64* fractions;     // and these two as their factor
    f64* pivots;
    Lanes* shares;
    Lanes* potentials;
    f32* centres;               // per vertex: the shares of its sinks. They start at zero
    f64* reached;               // per cluster: one over the highest congestion
    Workspace<f32> congestion;  // per edge
    Workspace<i32> hot;         // the edges with the most
    Workspace<Lanes> costs;     // per sink: how much it loads those
    PerVertex<f64> leaks;
    PerVertex<i32> slots;
};

// That search on one cluster.
class SinkSearcher : SinkSearch {
public:
    FN SinkSearcher(const SinkSearch& step, const WholeCluster& cluster, const Pattern& pattern)
        : SinkSearch(step),
          cluster(cluster),
          pattern(pattern),
          first(sink_starts[cluster.index]),
          width(sink_starts[cluster.index + 1] - first),
          own_potentials(potentials + potential_starts[cluster.index]),
          supply((f32)team_sum(cluster.begin, cluster.end, 0.0, [&](i32 v) { return (f64)supplies[v]; })) {}

    FN void run() const {
        const Factor factor{cluster, pattern, fractions, pivots};
        team_each(first, first + width, [&](i32 set) { shares[set] = all_lanes(1.0f / (LANES * width)); });
        f64 now = 0;
        for (i32 round = 1;; round++) {
            set_currents();
            factor.solve(own_potentials, width);
            const f64 before = now;
            now = 1 / (f64)balance();
            const bool has_hope = round == 1 ? now >= first_hope : (now + hope * (now - before)) * goal >= 1;
            if (now * goal >= 1 || !has_hope || round == most_steps) {
                break;
            }
            relieve();
            factor.make_laplacian(conductances, supplies, leaks, slots);
        }
        if (team_leader()) {
            reached[cluster.index] = now;
            for (i32 j = LANES * first; j < LANES * (first + width); j++) {
                centres[sinks[j]] = smaller(centres[sinks[j]] + shares[j / LANES].of[j % LANES], 1.0f);
            }
        }
    }

private:
    // Edges below this share of the highest congestion, to the eighth power, do not count for the shares.
    static constexpr f32 COLD = 0.03f;

    const WholeCluster& cluster;
    const Pattern& pattern;
    const i32 first;  // of its sets of sinks
    const i32 width;  // and how many it has
    Lanes* const own_potentials;
    const f32 supply;

    FN Lanes& potential(i32 v, i32 set) const { return own_potentials[set * cluster.size() + (v - cluster.begin)]; }

    // Every vertex sends out its share of a current of 1, and the sink takes it all in.
    FN void set_currents() const {
        const f32 per_supply = 1 / supply;
        team_pairs(0, width, cluster.size(), [&](i32 set, i32 i) {
            potential(cluster.begin + i, set) = all_lanes(supplies[cluster.begin + i] * per_supply);
        });
        team_sync();
        team_each(0, LANES * width, [&](i32 j) { potential(sinks[LANES * first + j], j / LANES).of[j % LANES] -= 1; });
        team_sync();
    }

    // The sizes of the drops in potential along an edge.
    FN Lanes drops_on(i32 edge, i32 set) const {
        const i32 head = cluster.indices[pattern.edge_arcs[edge]];
        return magnitudes(potential(pattern.edge_tails[edge], set) - potential(head, set));
    }

    // The congestion that a drop of 1 gives an edge.
    FN f32 congestion_per_drop(i32 edge) const {
        const i32 arc = pattern.edge_arcs[edge];
        return weights[arc] > 0 ? supply * (conductances[arc] / weights[arc]) : 0.0f;
    }

    // Returns the highest congestion. A NaN counts as infinity.
    FN f32 measure() const {
        auto negated = [&](i32 edge) {
            Lanes sum{};
            for (i32 set = 0; set < width; set++) {
                sum = sum + shares[first + set] * drops_on(edge, set);
            }
            congestion[edge] = congestion_per_drop(edge) * sum_of(sum);
            return Least{congestion[edge] < infinity() ? -congestion[edge] : -infinity()};
        };
        return (f32)-team_sum(cluster.first_edge(), cluster.last_edge(), Least{0}, negated).value;
    }

    // Divides each share by the root of its sink's cost.
    FN void shift_shares(f32 highest) const {
        auto heat_of = [&](i32 edge) {
            const f32 share = larger(congestion[edge] * (1 / highest), 0.1f);
            const f32 fourth = (share * share) * (share * share);
            return fourth * fourth - COLD;
        };
        i32* listed = hot + cluster.first_edge();
        auto is_hot = [&](i32 edge) { return Counts{heat_of(edge) > 0, 0}; };
        auto list = [&](i32 edge, Counts before, Counts own) {
            if (own.first) {
                listed[before.first] = edge;
            }
            return (i32)own.first;
        };
        const i32 count = team_prefixes(cluster.first_edge(), cluster.last_edge(), Counts{0, 0}, is_hot, 0, list);
        const f32 mean = sum_of(team_sum(first, first + width, Lanes{}, [&](i32 set) {
            Lanes cost{};
            for (i32 i = 0; i < count; i++) {
                cost = cost + heat_of(listed[i]) * congestion_per_drop(listed[i]) * drops_on(listed[i], set - first);
            }
            costs[set] = cost;
            return shares[set] * cost;
        }));
        const f32 total = sum_of(team_sum(first, first + width, Lanes{}, [&](i32 set) {
            shares[set] = shares[set] * inverse_root(1 / mean * costs[set] + all_lanes(0.05f));
            return shares[set];
        }));
        team_each(first, first + width, [&](i32 set) { shares[set] = 1 / total * shares[set]; });
        team_sync();
    }

    // Shifts the shares a few times. Returns the highest congestion then.
    FN f32 balance() const {
        f32 highest = measure();
        for (i32 shift = 0; shift < shifts && highest > goal && highest < infinity(); shift++) {
            shift_shares(highest);
            highest = measure();
        }
        return highest;
    }

    // Divides each edge's conductance by the power 1.5 of how far it is above the ease.
    FN void relieve() const {
        team_each(cluster.first_edge(), cluster.last_edge(), [&](i32 edge) {
            const f64 strain = larger(congestion[edge] / (ease * goal), 1.0);
            const i32 arc = pattern.edge_arcs[edge];
            conductances[arc] = to_single(conductances[arc] / (strain * sqrt(strain)));
        });
        team_sync();
    }
};

KERNEL(clusters, 1)
void search_sinks(Launch launch, Plan plan, Batch batch, Pattern pattern, SinkSearch step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) { SinkSearcher(step, cluster, pattern).run(); });
}
