// The search for the worst modes of each cluster: eight vectors on which L is low beside Q. Nothing here is trusted.
// gpu_expander/spectral/modes.py explains the method, and gpu_expander/solver/network.py the units.
//
// A row writes only its own entries, and floats are added in the fixed order of the tiles.

typedef Moments<Lanes, f32> LaneMoments;

// What an entry adds to the vectors' sums by demand and by the centre, to their squared length, and to the demand.
FN LaneMoments lane_moments(f32 share, f32 centre, const Lanes& x) {
    return LaneMoments{share * x, centre * x, sum_of(x * x), share};
}

// Noise of variance `size` squared by degree, which lets vectors find modes that they have lost or never had.
FN Lanes mode_noise(const Cluster& cluster, f32 degree, i32 id, u64 salt, f64 size) {
    const f32 mean_degree = (f32)(cluster.figure(ARCS) / cluster.size());
    return (f32)size * sqrtf(12 * mean_degree / larger(degree, 1e-30f)) * lane_noise(id, salt);
}

// Rounds off what is below 1e-15. A mode that lives on a few vertices decays to subnormal numbers elsewhere, and those
// slow the host down thirtyfold.
FN Lanes coarsened(const Lanes& x) { return (x + 1e-8f) + -1e-8f; }

struct Filtering {
    Lanes demand_mean;  // of the newer vectors
    Lanes centre_mean;
    Lanes energies;
    Lanes standard;  // what gives each vector a variance of 1
    Lanes emphasis;  // each one's weight in the remoteness
    f64 level;       // the phi of this pass, times the cluster's demand
    f32 scale;       // that gives the newer vectors together a length of 1
    f32 scale_before;
    f32 demand;
    i32 step;
    i32 steps;
    i32 passes_left;
    i32 worst;  // lane
};

// Passes of Chebyshev's recurrence favour the lowest modes of L - phi Q. After each, phi falls to their lowest
// quotient.
struct Filter {
    const f32* weights;  // these three are a Network
    const f32* degrees;
    const f32* shares;
    i32 are_ones;  // whether all its weights are
    const f32* centres;
    const f64* phis;      // per cluster, for the first pass
    i32 passes;           // the most. With none, the vectors are only measured
    f64 gain;             // a pass favours the failing modes by e to this power
    i32 most_steps;       // in a pass
    f64 settled;          // the passes end with one that leaves this share of the lowest quotient
    const f64* hopeless;  // per cluster: and with one whose quotient is below this
    f64 noise;
    const i32* ids;
    i64 salt;
    Lanes* vectors;   // they end with mean 0 and variance 1 by demand
    f64* quotients;   // per cluster: the lowest L over Q among them, in the units of phi; infinity if all broke down
    f64* witness;     // a vector with about that quotient
    f32* remoteness;  // the mean square of those with low quotients. Its mean by demand is 1
    f64* kurtoses;    // per cluster: its mean square by degree over its squared mean, high if the modes live on few
                      // vertices
    PerVertex<Lanes> spare;
    PerVertex<f32> inverse_degrees;
    PerCluster<Filtering> states;

    enum : Phase { STIR, ADVANCE, MEASURE_ENERGIES, MEASURE_SPREADS, STANDARDISE };

    // A pass damps everything above this: the threshold of the plain test at its phi, as a conductance.
    FN f64 edge_of(const Cluster& cluster) const {
        return smaller(0.4, 2 * states[cluster.index].level / cluster.figure(ARCS));
    }

    // Takes in the moments of the newer vectors, and decides whether the pass goes on.
    FN Phase keep_moments(const Cluster& cluster, const LaneMoments& moments) const {
        Filtering& state = states[cluster.index];
        state.demand = moments.fourth;
        state.demand_mean = 1 / state.demand * moments.first;
        state.centre_mean = moments.second;
        state.scale_before = state.scale;
        state.scale = moments.third > 0 ? 1 / sqrtf(moments.third) : 0.0f;
        state.step++;
        return state.step < state.steps ? ADVANCE : MEASURE_ENERGIES;
    }

    FN Phase begin_pass(const Cluster& cluster, const LaneMoments& moments) const {
        Filtering& state = states[cluster.index];
        state.steps = state.passes_left > 0 ? chebyshev_degree(gain, edge_of(cluster), most_steps, cluster.size()) : 0;
        state.passes_left--;
        state.scale = 0;
        state.step = -1;
        return keep_moments(cluster, moments);
    }

    // Adds noise to the vectors.
    FN void stir(Cluster& cluster) const {
        Filtering& state = states[cluster.index];
        auto of_vertex = [&](i32 v) {
            if (noise > 0) {
                vectors[v] = vectors[v] + mode_noise(cluster, degrees[v], ids[v], salt, noise);
            }
            spare[v] = Lanes{};
            inverse_degrees[v] = 1 / larger(degrees[v], 1e-30f);
            return lane_moments(shares[v], centres[v], vectors[v]);
        };
        auto conclude = [&](LaneMoments moments) {
            const f64 conductance = phis[cluster.index] * (cluster.figure(DEMAND) / cluster.figure(VOLUME));
            state.level = smaller(1.0, conductance) * cluster.figure(ARCS);
            state.passes_left = passes;
            quotients[cluster.index] = infinity();
            return begin_pass(cluster, moments);
        };
        cluster.sum(LaneMoments{}, of_vertex, conclude);
    }

    // One step of a pass. The vectors are scaled by their length, so that none overflows.
    FN void advance(Cluster& cluster) const {
        const Filtering& state = states[cluster.index];  // A copy of it would not fit in a device's registers.
        const Lanes* newer = state.step % 2 ? spare : vectors;
        Lanes* older = state.step % 2 ? vectors : spare;
        const f32 level = (f32)state.level;
        const Recurrence<Lanes, f32> recurrence{
            weights, are_ones != 0,        inverse_degrees,   shares,           centres,
            level,   level * state.demand, state.demand_mean, state.centre_mean};
        const f64 edge = edge_of(cluster);
        const f64 pull = state.scale * (state.step ? 4 : 2) / (2 - edge);
        const Coefficients<f32> by{(f32)(pull * edge / 2), (f32)pull, 0, state.scale * state.scale_before};
        auto keep = [&](i32 v, Lanes next) {
            older[v] = coarsened(next);
            return lane_moments(shares[v], centres[v], older[v]);
        };
        recurrence.step(cluster, by, newer, older, LaneMoments{}, keep,
                        [&](LaneMoments moments) { return keep_moments(cluster, moments); });
    }

    // Finds L of each vector.
    FN void measure_energies(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const Lanes drop = vectors[v] - vectors[cluster.indices[e]];
            return weights[e] * (drop * drop);
        };
        auto conclude = [&](Lanes twice) -> Phase {
            states[cluster.index].energies = 0.5f * twice;
            return MEASURE_SPREADS;
        };
        cluster.rows(Every{}, Lanes{}, of_arc, Lanes{}, [](i32, Lanes row) { return row; }, conclude);
    }

    // Finds Q of each vector, and so their quotients. Those weigh in the remoteness by their inverse fourth power.
    FN void measure_spreads(Cluster& cluster) const {
        Filtering& state = states[cluster.index];
        auto of_vertex = [&](i32 v) {
            const Lanes centred = vectors[v] - state.demand_mean;
            return LaneMoments{shares[v] * (centred * centred), centres[v] * (centred * centred), 0, 0};
        };
        auto conclude = [&](LaneMoments squares) -> Phase {
            const Lanes inverses = quotient(squares.first + state.demand * squares.second, state.energies);
            const f32 highest = highest_of(inverses);
            const bool is_sound = highest > 0 && highest < infinity();
            const Lanes relative = 1 / highest * inverses;
            const Lanes fourth = (relative * relative) * (relative * relative);
            state.emphasis = 1 / sum_of(fourth) * fourth;
            state.standard = inverse_root(1 / state.demand * squares.first);
            state.worst = 0;  // Lanes that have converged differ only by rounding, which must not decide.
            while (state.worst < LANES - 1 && !(relative.of[state.worst] > 0.99f)) {
                state.worst++;
            }
            const f64 units = cluster.figure(VOLUME) / cluster.figure(DEMAND) / cluster.figure(ARCS);
            const f64 lowest = is_sound ? units / highest : infinity();
            if (!(lowest < settled * quotients[cluster.index]) || lowest < hopeless[cluster.index]) {
                state.passes_left = 0;
            }
            quotients[cluster.index] = lowest;
            state.level = smaller(state.level, 1.0 / highest);
            return STANDARDISE;
        };
        cluster.sum(LaneMoments{}, of_vertex, conclude);
    }

    // Gives the vectors mean 0 and variance 1, or clears them if they broke down. Then the next pass may begin.
    FN void standardise(Cluster& cluster) const {
        const Filtering& state = states[cluster.index];
        const bool is_sound = quotients[cluster.index] < infinity();
        auto of_vertex = [&](i32 v) {
            const Lanes x = is_sound ? state.standard * (vectors[v] - state.demand_mean) : Lanes{};
            vectors[v] = x;
            witness[v] = vectors[v].of[state.worst];
            remoteness[v] = is_sound ? sum_of(state.emphasis * (x * x)) : 1.0f;
            LaneMoments moments = lane_moments(shares[v], centres[v], x);
            if (state.passes_left <= 0) {
                moments.fourth = degrees[v] * remoteness[v];
                moments.third = moments.fourth * remoteness[v];
            }
            return moments;
        };
        auto conclude = [&](LaneMoments moments) -> Phase {
            if (state.passes_left > 0) {
                return begin_pass(cluster, moments);
            }
            kurtoses[cluster.index] = cluster.figure(ARCS) * moments.third / moments.fourth / moments.fourth;
            return DONE;
        };
        cluster.sum(LaneMoments{}, of_vertex, conclude);
    }
};

KERNEL(clusters, 0)
void filter_modes(Launch launch, Plan plan, Batch batch, Filter step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Filter::STIR: return step.stir(cluster);
            case Filter::ADVANCE: return step.advance(cluster);
            case Filter::MEASURE_ENERGIES: return step.measure_energies(cluster);
            case Filter::MEASURE_SPREADS: return step.measure_spreads(cluster);
            case Filter::STANDARDISE: return step.standardise(cluster);
        }
    });
}

struct Means {
    Lanes demand_mean;
    Lanes centre_mean;
    f32 scale;
    f32 demand;
};

// Turns the vectors into the currents Q x, at a modest length. Solving for those is a step of inverse iteration.
struct Spreading {
    const f32* degrees;
    const f32* shares;
    const f32* centres;
    f64 noise;
    const i32* ids;
    i64 salt;
    Lanes* vectors;
    PerCluster<Means> states;

    enum : Phase { AVERAGE, SPREAD };

    // Adds the noise, and finds the means.
    FN void average(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (noise > 0) {
                vectors[v] = vectors[v] + mode_noise(cluster, degrees[v], ids[v], salt, noise);
            }
            return lane_moments(shares[v], centres[v], vectors[v]);
        };
        auto conclude = [&](LaneMoments moments) -> Phase {
            const f32 scale = moments.third > 0 ? sqrtf(cluster.size() / moments.third) : 0.0f;
            states[cluster.index] = Means{1 / moments.fourth * moments.first, moments.second, scale, moments.fourth};
            return SPREAD;
        };
        cluster.sum(LaneMoments{}, of_vertex, conclude);
    }

    FN void spread(Cluster& cluster) const {
        const Means& means = states[cluster.index];
        const Recurrence<Lanes, f32> recurrence{nullptr,
                                                false,
                                                nullptr,
                                                shares,
                                                centres,
                                                means.scale,
                                                means.scale * means.demand,
                                                means.demand_mean,
                                                means.centre_mean};
        cluster.each([&](i32 v) { vectors[v] = recurrence.spread(v, vectors[v]); }, DONE);
    }
};

KERNEL(clusters, 2)
void spread_modes(Launch launch, Plan plan, Batch batch, Spreading step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Spreading::AVERAGE: return step.average(cluster);
            case Spreading::SPREAD: return step.spread(cluster);
        }
    });
}
