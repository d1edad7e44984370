// Finds the modes that fail the spectral test, and a centre that avoids them. In the search for a transport flow, this
// is the first half of a round. Nothing here is trusted. gpu_expander/certificates/modes.py explains the method.
//
// Weights are in units of the cluster's mean weight, and a demand is taken times phi, as a supply in the same units.
// A row writes only its own entries. Noise depends on a vertex's place in its cluster, so a cluster gets the same
// centre and the same flow in any batch.

// The arrays of a Probe before any flow has moved.
struct ProbeStart {
    const f64* phis;
    f32* rest;
    f32* supplies;
    f32* inner;
    f32* centres;  // the plain one

    FN void start(Cluster& cluster) const {
        const f64 per_weight = cluster.per_weight();
        auto of_arc = [&](i32, i32 e) { rest[e] = to_single(cluster.weight(e) * per_weight); };
        auto of_row = [&](i32 v, Nothing) {
            supplies[v] = to_single(phis[cluster.index] * cluster.demands[v] * per_weight);
            inner[v] = to_single(cluster.degrees[v] * per_weight);
            centres[v] = to_single(cluster.demands[v] / cluster.figure(DEMAND));
        };
        cluster.rows(Every{}, Nothing{}, quietly(of_arc), of_row, DONE);
    }
};

KERNEL(clusters, 1)
void start_probes(Launch launch, Plan plan, Batch batch, ProbeStart step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { step.start(cluster); });
}

// Rounds off what is below 1e-15. A mode that lives on a few vertices decays to subnormal numbers elsewhere, and those
// slow the host down thirtyfold.
FN Lanes coarsened(const Lanes& x) { return (x + all_lanes(1e-8f)) - all_lanes(1e-8f); }

struct Probing {
    Lanes mean;  // of the newer vectors, by supply
    Lanes centre_mean;
    Lanes factors;  // at first, those that give each old vector a norm of 1; in the end, its weight in the remoteness
    Lanes twice_energy;
    f32 scale;  // that gives the newer vectors together a norm of 1
    f32 scale_before;
    f32 supply;  // of the whole cluster
    i32 step;
    i32 steps;
};

// Filters eight vectors towards the lowest modes of L - phi Q over the degrees. A vector's excess is phi Q over its
// energy, and the spectral test needs every excess below 1.
struct Probe {
    const f32* rest;      // what the latest flow leaves of the weights
    const f32* supplies;  // and of the supplies
    const f32* inner;     // the degrees by `rest`
    const f32* centres;
    const f64* phis;
    f64 gain;  // the filter favours the lowest modes by e to this power
    i32 most_steps;
    f64 freshness;  // the norm of the noise that is added to the old vectors
    i64 salt;
    Lanes* vectors;
    f64* excesses;    // per cluster: the highest found
    f64* remoteness;  // how large the vectors with high excesses are at each vertex. Its mean by supply is 1.
    PerVertex<Lanes> spare;
    PerCluster<Probing> states;

    enum : Phase { MEASURE_TOTALS, STIR, ADVANCE, MEASURE_ENERGIES, MEASURE_EXCESSES, FIND_REMOTENESS };

    // The filter damps everything above this: the threshold of the plain test, as a conductance.
    FN f64 edge_of(const Cluster& cluster) const {
        return smaller(0.4, 2 * phis[cluster.index] * cluster.figure(DEMAND) / cluster.figure(VOLUME));
    }

    // What an entry adds to the vectors' two means, and to their squared norm.
    FN Moments moments_of(i32 v, Lanes value) const {
        return Moments{supplies[v] * value, centres[v] * value, inner[v] * sum_of(value * value)};
    }

    // Takes in the moments of the newer vectors, and decides whether the filter goes on.
    FN Phase keep_moments(const Cluster& cluster, Moments moments) const {
        Probing& state = states[cluster.index];
        state.mean = 1 / state.supply * moments.first;
        state.centre_mean = moments.second;
        state.scale_before = state.scale;
        state.scale = moments.third > 0 ? 1 / sqrtf(moments.third) : 0.0f;
        state.step++;
        return state.step < state.steps ? ADVANCE : MEASURE_ENERGIES;
    }

    // Finds the cluster's supply, and the scale that gives each old vector a norm of 1.
    FN void measure_totals(Cluster& cluster) const {
        Probing& state = states[cluster.index];
        auto of_vertex = [&](i32 v) { return Moments{inner[v] * (vectors[v] * vectors[v]), Lanes{}, supplies[v]}; };
        auto conclude = [&](Moments totals) -> Phase {
            state.supply = totals.third;
            state.factors = inverse_root(totals.first);
            state.scale = 0;
            state.step = -1;
            state.steps = chebyshev_degree(gain, edge_of(cluster), most_steps, cluster.size());
            return STIR;
        };
        cluster.sum(Moments{}, of_vertex, conclude);
    }

    // Adds noise to the old vectors.
    FN void stir(Cluster& cluster) const {
        const Lanes factors = states[cluster.index].factors;
        const f32 size = (f32)(freshness * sqrt(12.0 / cluster.size()));
        auto of_vertex = [&](i32 v) {
            const Lanes noise = lane_noise(v - cluster.begin, salt);
            const Lanes stirred = factors * vectors[v] + size / sqrtf(inner[v]) * noise;
            vectors[v] = stirred;
            spare[v] = Lanes{};
            return moments_of(v, stirred);
        };
        cluster.sum(Moments{}, of_vertex, [&](Moments moments) { return keep_moments(cluster, moments); });
    }

    // A Chebyshev step that damps [edge, 2]. The vectors are scaled by their norm, so that none overflows.
    FN void advance(Cluster& cluster) const {
        const Probing& state = states[cluster.index];  // A copy of it would not fit in a device's registers.
        const Lanes* newer = state.step % 2 ? spare : vectors;
        Lanes* older = state.step % 2 ? vectors : spare;
        const f64 edge = edge_of(cluster);
        const f32 own = (f32)((state.step ? 2 : 1) * edge / (2 - edge));
        const f32 pull = (f32)((state.step ? 4 : 2) / (2 - edge));
        auto of_arc = [&](i32, i32 e) { return rest[e] * newer[cluster.indices[e]]; };
        auto of_row = [&](i32 v, Lanes neighbours) {
            const Lanes spread =
                supplies[v] * (newer[v] - state.centre_mean) + state.supply * centres[v] * (newer[v] - state.mean);
            const Lanes pulled = pull / inner[v] * (neighbours + spread);
            const Lanes next = coarsened(state.scale * (own * newer[v] + pulled - state.scale_before * older[v]));
            older[v] = next;
            return moments_of(v, next);
        };
        cluster.rows(Every{}, Lanes{}, of_arc, Moments{}, of_row,
                     [&](Moments moments) { return keep_moments(cluster, moments); });
    }

    // Finds each vector's energy.
    FN void measure_energies(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const Lanes drop = vectors[v] - vectors[cluster.indices[e]];
            return rest[e] * (drop * drop);
        };
        auto conclude = [&](Lanes twice_energy) -> Phase {
            states[cluster.index].twice_energy = twice_energy;
            return MEASURE_EXCESSES;
        };
        cluster.rows(Every{}, Lanes{}, of_arc, Lanes{}, [](i32, Lanes row) { return row; }, conclude);
    }

    // Finds each vector's excess, and weighs the vectors by the fourth power of that, for a mean remoteness of 1.
    FN void measure_excesses(Cluster& cluster) const {
        Probing& state = states[cluster.index];
        auto of_vertex = [&](i32 v) {
            const Lanes centred = vectors[v] - state.mean;
            return Moments{supplies[v] * (centred * centred), centres[v] * (centred * centred), 0};
        };
        auto conclude = [&](Moments sums) -> Phase {
            const Lanes variance = sums.first;
            const Lanes excess = 2 * quotient(variance + state.supply * sums.second, state.twice_energy);
            const f32 highest = highest_of(excess);
            excesses[cluster.index] = highest > 0 ? highest : infinity();
            const Lanes share = 1 / highest * excess;
            const Lanes emphasis = (share * share) * (share * share);
            state.factors = state.supply / sum_of(emphasis) * quotient(emphasis, variance);
            return FIND_REMOTENESS;
        };
        cluster.sum(Moments{}, of_vertex, conclude);
    }

    // Takes the mean off the vectors, and adds up their weighted squares.
    FN void find_remoteness(Cluster& cluster) const {
        const Lanes mean = states[cluster.index].mean;
        const Lanes emphasis = states[cluster.index].factors;
        auto of_vertex = [&](i32 v) {
            const Lanes offsets = vectors[v] - mean;
            vectors[v] = offsets;
            remoteness[v] = sum_of(emphasis * (offsets * offsets));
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
            case Probe::MEASURE_ENERGIES: return step.measure_energies(cluster);
            case Probe::MEASURE_EXCESSES: return step.measure_excesses(cluster);
            case Probe::FIND_REMOTENESS: return step.find_remoteness(cluster);
        }
    });
}
