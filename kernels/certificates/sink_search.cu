// The search for a cluster's sinks, their shares, and the conductances that their flows follow. Nothing here is
// trusted. The units are those of a Network, and the arrays those of the check in sinks.cu.
//
// Each item writes its own entries or adds integers, and floats are added in the fixed order of the tiles.

// What a vertex can take in as a sink, times phi: what its edges may carry, and its own demand. It is returned as a
// share of the sum over the cluster.
FN f64 intake_of(const Cluster& cluster, i32 v, f64 phi) {
    return (cluster.degrees[v] + phi * cluster.demands[v]) / (cluster.figure(VOLUME) + phi * cluster.figure(DEMAND));
}

// needs[cluster] = how many sinks can together just take all its demand in. Sinks are drawn where the intake is high,
// so this counts with a mean that is weighted by it.
KERNEL(clusters, 1)
void count_sinks(Launch launch, Plan plan, Batch batch, const f64* phis, f64* needs) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        const f64 phi = phis[cluster.index];
        const f64 supply = phi * cluster.figure(DEMAND);
        auto of_vertex = [&](i32 v) { return intake_of(cluster, v, phi) * intake_of(cluster, v, phi); };
        auto conclude = [&](f64 intake) -> Phase {
            needs[cluster.index] = supply / (cluster.figure(VOLUME) + supply) / intake;
            return DONE;
        };
        cluster.sum(0.0, of_vertex, conclude);
    });
}

// Lines the vertices up, each as wide as its odds, and puts the sinks at equal distances along that line.
struct SinkDrawing {
    const f64* phis;
    const f32* remoteness;
    const i32* sink_starts;
    i32* sinks;
    PerCluster<i64> lengths;  // of the line

    enum : Phase { MEASURE, PLACE };

    FN Counts odds_of(const Cluster& cluster, i32 v) const {
        const f64 nearness = remoteness[v] >= 0 ? 1 / (1.0 + remoteness[v]) : 1.0;
        const f64 root = intake_of(cluster, v, phis[cluster.index]) * nearness;
        return Counts{fixed(root * root, 0x1p60), 0};
    }

    FN void measure(Cluster& cluster) const {
        cluster.sum(0LL, [&](i32 v) { return odds_of(cluster, v).first; }, cluster.store_in(lengths, PLACE));
    }

    FN void place(Cluster& cluster) const {
        const i32 first = LANES * sink_starts[cluster.index];
        const f64 spacing = (f64)lengths[cluster.index] / (LANES * sink_starts[cluster.index + 1] - first);
        auto sinks_before = [&](i64 point) { return (i32)((f64)point / spacing + 0.5); };
        auto place_sinks = [&](i32 v, Counts before, Counts own) {
            for (i32 j = sinks_before(before.first); j < sinks_before(before.first + own.first); j++) {
                sinks[first + j] = v;
            }
        };
        cluster.prefixes([&](i32 v) { return odds_of(cluster, v); }, place_sinks, DONE);
    }
};

KERNEL(clusters, 3)
void draw_sinks(Launch launch, Plan plan, Batch batch, SinkDrawing step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case SinkDrawing::MEASURE: return step.measure(cluster);
            case SinkDrawing::PLACE: return step.place(cluster);
        }
    });
}

struct Balancing {
    f32 highest;  // congestion
    f32 sum;      // that the next phase divides by
    i32 shifts;   // so far in this round
};

// What follows each solve: the shares move away from the sinks that load the worst edges, those edges lose conductance,
// and the currents are set for the next solve. An edge's congestion is phi times its load over its weight.
struct SinkSearch {
    const f64* phis;
    const f32* weights;  // these two are of a Network
    const f32* demands;
    const i32* edge_tails;
    const i32* edge_arcs;
    const i32* sink_starts;
    const i32* sinks;
    const i32* potential_starts;
    i32 round;          // how many solves there have been
    const f64* rounds;  // per cluster: the most
    f64 goal;           // the congestion at which the search has succeeded
    f64 hope;           // it goes on if so many times the last round's change would reach the goal
    i32 shifts;         // of the shares, in a round
    f64 ease;           // edges above this share of the goal lose conductance
    f32* conductances;  // they start as the weights
    Lanes* shares;
    Lanes* potentials;
    f64* reached;               // per cluster: one over the highest congestion. It starts at zero
    u8* goes_on;                // per cluster: whether it wants another solve. If not, the next two are set
    f32* centres;               // per vertex: the shares of its sinks. They start at zero
    f32* heights;               // per vertex: its potential, as a mean by the shares
    Workspace<f32> congestion;  // per edge
    Workspace<i64> costs;       // per sink: how much it loads the worst edges
    PerCluster<Balancing> states;
};

// That search on one cluster.
class SinkSearcher {
public:
    FN SinkSearcher(const SinkSearch& step, Cluster& cluster)
        : step(step),
          cluster(cluster),
          state(step.states[cluster.index]),
          first(step.sink_starts[cluster.index]),
          width(step.sink_starts[cluster.index + 1] - first),
          potentials(step.potentials + step.potential_starts[cluster.index]),
          supply((f32)(step.phis[cluster.index] * cluster.figure(DEMAND) * cluster.per_weight())) {}

    FN void run() const {
        switch (cluster.phase) {
            case START: return start();
            case MEASURE: return measure();
            case CHARGE: return charge();
            case AVERAGE_COSTS: return average_costs();
            case SHIFT: return shift();
            case SCALE: return scale();
            case RELIEVE: return relieve();
            case SET_SOURCES: return set_sources();
            case SET_SINKS: return set_sinks();
            case LIST_SINKS: return list_sinks();
            case SET_HEIGHTS: return set_heights();
        }
    }

private:
    enum : Phase {
        START,
        MEASURE,
        CHARGE,
        AVERAGE_COSTS,
        SHIFT,
        SCALE,
        RELIEVE,
        SET_SOURCES,
        SET_SINKS,
        LIST_SINKS,
        SET_HEIGHTS
    };

    // Edges below this share of the highest congestion, to the eighth power, do not count for the shares.
    static constexpr f32 COLD = 0.03f;
    // The least share of its weight that an edge keeps. Behind a fainter one, an iteration's leak would draw so much of
    // a flow that a verifier, whose leak differs, could not reach the bound.
    static constexpr f32 LEAST_OPENNESS = 0.01f;
    // The fixed point of the costs, in which the highest congestion is 1.
    static constexpr f32 COST_SCALE = 0x1p20f;

    const SinkSearch& step;
    Cluster& cluster;
    Balancing& state;
    const i32 first;  // of its sets of sinks
    const i32 width;  // and how many it has
    Lanes* const potentials;
    const f32 supply;

    FN Lanes& potential(i32 v, i32 set) const { return potentials[set * cluster.size() + (v - cluster.begin)]; }
    FN Lanes costs_of(i32 set) const {
        return lanes_of([&](int k) { return (f32)step.costs[LANES * set + k]; });
    }

    // The sizes of the drops in potential along an edge.
    FN Lanes drops_on(i32 edge, i32 set) const {
        const i32 head = cluster.indices[step.edge_arcs[edge]];
        return magnitudes(potential(step.edge_tails[edge], set) - potential(head, set));
    }

    // The congestion that a drop of 1 gives an edge.
    FN f32 congestion_per_drop(i32 edge) const {
        const i32 arc = step.edge_arcs[edge];
        return step.weights[arc] > 0 ? supply * (step.conductances[arc] / step.weights[arc]) : 0.0f;
    }

    // Before the first solve, the shares are equal.
    FN void start() const {
        auto of_sink = [&](i32 j) {
            step.costs[j] = 0;
            if (step.round == 0) {
                step.shares[j / LANES].of[j % LANES] = 1.0f / (LANES * width);
            }
        };
        auto conclude = [&](Nothing) -> Phase {
            state.shifts = 0;
            step.goes_on[cluster.index] = 1;
            return step.round ? MEASURE : SET_SOURCES;
        };
        cluster.sum_over(LANES * first, LANES * (first + width), Nothing{}, quietly(of_sink), conclude);
    }

    // After the last shift of a round: whether the search goes on.
    FN Phase judge() const {
        const f64 now = 1 / (f64)state.highest;
        const f64 hoped = now + step.hope * fabs(now - step.reached[cluster.index]);
        step.reached[cluster.index] = now;
        step.goes_on[cluster.index] =
            now * step.goal < 1 && hoped * step.goal >= 1 && step.round < step.rounds[cluster.index];
        return step.goes_on[cluster.index] ? RELIEVE : LIST_SINKS;
    }

    // Finds each edge's congestion, and the highest. A NaN counts as infinity.
    FN void measure() const {
        auto negated = [&](i32 edge) {
            Lanes sum{};
            for (i32 set = 0; set < width; set++) {
                sum = sum + step.shares[first + set] * drops_on(edge, set);
            }
            const f32 congestion = congestion_per_drop(edge) * sum_of(sum);
            step.congestion[edge] = congestion;
            return Least{congestion < infinity() ? -congestion : -infinity()};
        };
        auto conclude = [&](Least least) -> Phase {
            state.highest = (f32)-least.value;
            const bool is_too_high = state.highest > step.goal && state.highest < infinity();
            return is_too_high && state.shifts++ < step.shifts ? CHARGE : judge();
        };
        cluster.sum_over(cluster.first_edge(), cluster.last_edge(), Least{0}, negated, conclude);
    }

    // Charges each sink for its flow on the worst edges.
    FN void charge() const {
        const f32 per_highest = 1 / state.highest;
        auto of_edge = [&](i32 edge) {
            const f32 share = larger(step.congestion[edge] * per_highest, 0.1f);
            const f32 heat = (share * share) * (share * share) * ((share * share) * (share * share)) - COLD;
            for (i32 set = 0; heat > 0 && set < width; set++) {
                const Lanes cost = COST_SCALE * heat * congestion_per_drop(edge) * per_highest * drops_on(edge, set);
                for (int k = 0; k < LANES; k++) {
                    cluster.add(step.costs + LANES * (first + set) + k, (i32)smaller(2e9f, (f32)cost.of[k]));
                }
            }
        };
        cluster.each_of(cluster.first_edge(), cluster.last_edge(), of_edge, AVERAGE_COSTS);
    }

    // Sums term(set) over all sinks, for the next phase.
    template <class Term>
    FN void sum_sinks(Term term, Phase then) const {
        auto conclude = [&](Lanes sums) {
            state.sum = sum_of(sums);
            return then;
        };
        cluster.sum_over(first, first + width, Lanes{}, term, conclude);
    }

    FN void average_costs() const {
        sum_sinks([&](i32 set) { return step.shares[set] * costs_of(set); }, SHIFT);
    }

    // Divides each share by the root of its sink's cost.
    FN void shift() const {
        const f32 per_mean = 1 / larger(state.sum, 1.0f);
        auto of_set = [&](i32 set) {
            step.shares[set] = step.shares[set] * inverse_root(per_mean * costs_of(set) + 0.05f);
            return step.shares[set];
        };
        sum_sinks(of_set, SCALE);
    }

    // Makes the shares add up to 1 again.
    FN void scale() const {
        const f32 per_total = 1 / state.sum;
        auto of_sink = [&](i32 j) {
            step.shares[j / LANES].of[j % LANES] *= per_total;
            step.costs[j] = 0;
        };
        cluster.each_of(LANES * first, LANES * (first + width), of_sink, MEASURE);
    }

    // Divides each edge's conductance by the power 1.5 of how far it is above the ease.
    FN void relieve() const {
        const f64 per_ease = 1 / (step.ease * step.goal);
        auto of_edge = [&](i32 edge) {
            const f64 strain = step.congestion[edge] * per_ease;
            if (strain > 1) {
                const i32 arc = step.edge_arcs[edge];
                const f32 eased = to_single(step.conductances[arc] / (strain * sqrt(strain)));
                const f32 conductance = larger(eased, LEAST_OPENNESS * step.weights[arc]);
                step.conductances[arc] = conductance;
                step.conductances[cluster.arc_between(cluster.indices[arc], step.edge_tails[edge])] = conductance;
            }
        };
        cluster.each_of(cluster.first_edge(), cluster.last_edge(), of_edge, SET_SOURCES);
    }

    // Every vertex sends out its share of a current of 1.
    FN void set_sources() const {
        auto of_vertex = [&](i32 v) {
            for (i32 set = 0; set < width; set++) {
                potential(v, set) = all_lanes(step.demands[v]);
            }
        };
        cluster.each(of_vertex, SET_SINKS);
    }

    // And the sink takes it all in.
    FN void set_sinks() const {
        auto of_sink = [&](i32 j) { potential(step.sinks[LANES * first + j], j / LANES).of[j % LANES] -= 1; };
        cluster.each_of(0, LANES * width, of_sink, DONE);
    }

    // A vertex that has been drawn several times has its sinks side by side. The first of them adds up their shares.
    FN void list_sinks() const {
        const i32 begin = LANES * first;
        const i32 end = LANES * (first + width);
        auto of_sink = [&](i32 j) {
            if (j > begin && step.sinks[j - 1] == step.sinks[j]) {
                return;
            }
            f32 share = 0;
            for (i32 same = j; same < end && step.sinks[same] == step.sinks[j]; same++) {
                share += step.shares[same / LANES].of[same % LANES];
            }
            step.centres[step.sinks[j]] = smaller(share, 1.0f);
        };
        cluster.each_of(begin, end, of_sink, step.reached[cluster.index] * step.goal < 1 ? SET_HEIGHTS : DONE);
    }

    FN void set_heights() const {
        auto of_vertex = [&](i32 v) {
            Lanes sum{};
            for (i32 set = 0; set < width; set++) {
                sum = sum + step.shares[first + set] * potential(v, set);
            }
            step.heights[v] = sum_of(sum);
        };
        cluster.each(of_vertex, DONE);
    }
};

KERNEL(clusters, 40)
void search_sinks(Launch launch, Plan plan, Batch batch, SinkSearch step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { SinkSearcher(step, cluster).run(); });
}
