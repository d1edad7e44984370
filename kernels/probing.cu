// The first half of a round of the search for a transport flow: finding the modes that still fail the spectral test.
// Nothing here is trusted. gpu_expander/certificates/transport.py explains the method, and draining.cu the units.
//
// A row writes only its own entries. Noise depends on a vertex's place in its cluster, so a cluster gets the same flow
// in any batch.

struct TwoLanes {
    Lanes first;
    Lanes second;
};
FN TwoLanes operator+(const TwoLanes& a, const TwoLanes& b) { return TwoLanes{a.first + b.first, a.second + b.second}; }
template <>
constexpr bool ROUNDS<TwoLanes> = true;

// Rounds off what is below 1e-15. A mode that lives on a few vertices decays to subnormal numbers elsewhere, and those
// slow the host down thirtyfold.
FN Lanes coarsened(const Lanes& x) { return (x + all_lanes(1e-8f)) - all_lanes(1e-8f); }

FN Lanes inverse_root(const Lanes& squares) {
    return lanes_of([&](int k) { return squares.of[k] > 0 ? 1 / sqrtf(squares.of[k]) : 0.0f; });
}

struct Probing {
    Lanes mean;   // of the newer vectors, by supply
    Lanes scale;  // that gives them a norm of 1; in the end, their weights in the remoteness
    Lanes scale_before;
    f32 supply;  // of the whole cluster
    i32 step;
};

// Filters eight vectors towards the lowest modes of L - 2 (S - ss'/s(V)) over the degrees. A vector's excess is twice
// its variance over its energy, and the spectral test needs every excess below 1.
struct Probe {
    const f32* rest;      // what the latest flow leaves of the weights
    const f32* supplies;  // and of the supplies
    const f32* inner;     // the degrees by `rest`
    const f64* edges;     // per cluster: the filter damps everything above this
    f64 gain;             // and favours the lowest modes by e to this power
    i32 most_steps;
    f64 freshness;  // the norm of the noise that is added to the old vectors
    i64 salt;
    Lanes* vectors;
    f64* excesses;    // per cluster: the highest found
    f64* remoteness;  // how large the vectors with high excesses are at each vertex
    PerVertex<Lanes> spare;
    PerCluster<Probing> states;

    enum : Phase { MEASURE_TOTALS, STIR, ADVANCE, MEASURE_EXCESSES, FIND_REMOTENESS };

    // What an entry adds to the vectors' means and squared norms.
    FN TwoLanes moments_of(i32 v, Lanes value) const {
        return TwoLanes{supplies[v] * value, inner[v] * (value * value)};
    }

    // Takes in the moments of the newer vectors, and decides whether the filter goes on.
    FN Phase keep_moments(const Cluster& cluster, TwoLanes moments) const {
        Probing& state = states[cluster.index];
        state.mean = 1 / state.supply * moments.first;
        state.scale_before = state.scale;
        state.scale = inverse_root(moments.second);
        state.step++;
        return state.step < chebyshev_degree(gain, edges[cluster.index], most_steps, cluster.size()) ? ADVANCE
                                                                                                     : MEASURE_EXCESSES;
    }

    // Finds the cluster's supply, and the scale that gives each old vector a norm of 1.
    FN void measure_totals(Cluster& cluster) const {
        Probing& state = states[cluster.index];
        auto of_vertex = [&](i32 v) { return TwoLanes{all_lanes(supplies[v]), inner[v] * (vectors[v] * vectors[v])}; };
        auto conclude = [&](TwoLanes totals) -> Phase {
            state.supply = totals.first.of[0];
            state.scale = inverse_root(totals.second);
            state.step = -1;
            return STIR;
        };
        cluster.sum(TwoLanes{}, of_vertex, conclude);
    }

    // Adds noise to the old vectors, a byte of one hash to each.
    FN void stir(Cluster& cluster) const {
        const Lanes scale = states[cluster.index].scale;
        const f32 size = (f32)(freshness * sqrt(12.0 / cluster.size()));
        auto of_vertex = [&](i32 v) {
            const u64 bits = mix(v - cluster.begin, salt);
            const Lanes noise = lanes_of([&](int k) { return (f32)(i32)(bits >> 8 * k & 255) / 255 - 0.5f; });
            const Lanes stirred = scale * vectors[v] + size / sqrtf(inner[v]) * noise;
            vectors[v] = stirred;
            spare[v] = Lanes{};
            return moments_of(v, stirred);
        };
        cluster.sum(TwoLanes{}, of_vertex, [&](TwoLanes moments) { return keep_moments(cluster, moments); });
    }

    // A Chebyshev step that damps [edge, 2]. Each vector is scaled by its norm, so that none overflows.
    FN void advance(Cluster& cluster) const {
        const Probing& state = states[cluster.index];  // A copy of it would not fit in a device's registers.
        const Lanes* newer = state.step % 2 ? spare : vectors;
        Lanes* older = state.step % 2 ? vectors : spare;
        const f64 edge = edges[cluster.index];
        const f32 own = (f32)((state.step ? 2 : 1) * edge / (2 - edge));
        const f32 pull = (f32)((state.step ? 4 : 2) / (2 - edge));
        auto of_arc = [&](i32, i32 e) { return rest[e] * newer[cluster.indices[e]]; };
        auto of_row = [&](i32 v, Lanes neighbours) {
            const Lanes pulled = pull / inner[v] * (neighbours + 2 * supplies[v] * (newer[v] - state.mean));
            const Lanes next = coarsened(state.scale * (own * newer[v] + pulled - state.scale_before * older[v]));
            older[v] = next;
            return moments_of(v, next);
        };
        cluster.rows(Every{}, Lanes{}, of_arc, TwoLanes{}, of_row,
                     [&](TwoLanes moments) { return keep_moments(cluster, moments); });
    }

    // Finds each vector's excess, and weighs the vectors by the fourth power of that.
    FN void measure_excesses(Cluster& cluster) const {
        Probing& state = states[cluster.index];
        const Lanes mean = state.mean;
        auto energy_of = [&](i32 v, i32 e) {
            const Lanes drop = vectors[v] - vectors[cluster.indices[e]];
            return rest[e] * (drop * drop);
        };
        auto of_row = [&](i32 v, Lanes energy) {
            const Lanes centred = vectors[v] - mean;
            return TwoLanes{supplies[v] * (centred * centred), energy};
        };
        auto conclude = [&](TwoLanes sums) -> Phase {
            const Lanes variance = sums.first;
            const Lanes twice_energy = sums.second;
            const Lanes excess = 4 * quotient(variance, twice_energy);
            f32 highest = 0;
            for (int k = 0; k < LANES; k++) {
                highest = larger(highest, (f32)excess.of[k]);
            }
            excesses[cluster.index] = highest > 0 ? highest : infinity();
            const Lanes share = 1 / highest * excess;
            state.scale = quotient((share * share) * (share * share), variance);
            return FIND_REMOTENESS;
        };
        cluster.rows(Every{}, Lanes{}, energy_of, TwoLanes{}, of_row, conclude);
    }

    // Centres the vectors, and adds up their weighted squares.
    FN void find_remoteness(Cluster& cluster) const {
        const Lanes mean = states[cluster.index].mean;
        const Lanes emphasis = states[cluster.index].scale;
        auto of_vertex = [&](i32 v) {
            const Lanes centred = vectors[v] - mean;
            const Lanes squares = emphasis * (centred * centred);
            vectors[v] = centred;
            remoteness[v] = 0;
            for (int k = 0; k < LANES; k++) {
                remoteness[v] += squares.of[k];
            }
        };
        cluster.each(of_vertex, DONE);
    }
};

KERNEL(clusters, 400)
void probe_modes(Launch launch, Plan plan, Batch batch, Probe step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Probe::MEASURE_TOTALS: return step.measure_totals(cluster);
            case Probe::STIR: return step.stir(cluster);
            case Probe::ADVANCE: return step.advance(cluster);
            case Probe::MEASURE_EXCESSES: return step.measure_excesses(cluster);
            case Probe::FIND_REMOTENESS: return step.find_remoteness(cluster);
        }
    });
}
