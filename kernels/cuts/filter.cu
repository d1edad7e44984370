// The Chebyshev filter that turns a vector into a smooth one. gpu_expander/cuts/filtering.py explains its settings.
//
// A row writes only its own entries, and floats are added in the fixed order of the tiles.

struct Filtering {
    f64 mean;
    f64 norm;
    f64 own;  // a step is: older = own * newer - pull * (L newer) / mass - older
    f64 pull;
    i32 passes_left;
    i32 step;    // within a pass; -1 before a cold start
    i32 degree;  // the steps of this pass
};

// Filters x pass by pass. It ends with mean 0 and variance 1 by demand, or as zero.
struct Filter {
    const i32* passes;  // per cluster
    i32 cold_passes;    // for a cluster where x is zero or not finite, which starts from noise
    i64 salt;
    f64 edge_factor;  // a pass damps everything above this times the Rayleigh quotient
    f64 gain;         // and favours the smoothest vectors by e to this power
    i32 most_steps;
    f64 settled;  // it ends early with a pass that leaves this share of the quotient
    f64* x;
    f64* quotients;  // per cluster: the Rayleigh quotient of x
    PerVertex<f64> y;
    PerVertex<f64> inverse_masses;
    PerCluster<Filtering> states;

    enum : Phase { LOOK, AVERAGE, MEASURE, STANDARDISE, ADVANCE };

    // The demand that counts as one unit of mass.
    FN f64 load_of(const Cluster& cluster) const {
        return larger(cluster.figure(DEMAND) / (2 * cluster.figure(VOLUME)), cluster.figure(LOWEST_LOAD));
    }

    // Works out the masses, and whether there is a vector to start from.
    FN void look(Cluster& cluster) const {
        Filtering& state = states[cluster.index];
        const f64 load = load_of(cluster);
        auto of_vertex = [&](i32 v) {
            inverse_masses[v] = 1 / larger(cluster.demands[v] / load, cluster.degrees[v]);
            return fabs(x[v]);
        };
        auto conclude = [&](f64 size) -> Phase {
            const bool is_cold = !(size > 0 && size < infinity());
            state.passes_left = is_cold ? cold_passes : passes[cluster.index];
            state.step = is_cold ? -1 : 0;
            quotients[cluster.index] = infinity();
            return AVERAGE;
        };
        cluster.sum(0.0, of_vertex, conclude);
    }

    // Finds the mean of x by demand, after filling it with noise on a cold start.
    FN void average(Cluster& cluster) const {
        Filtering& state = states[cluster.index];
        const bool is_cold = state.step < 0;
        auto of_vertex = [&](i32 v) {
            if (is_cold) {
                x[v] = unit_noise(v, salt);
            }
            return cluster.demands[v] * x[v];
        };
        auto conclude = [&](f64 total) -> Phase {
            state.mean = total / cluster.figure(DEMAND);
            return MEASURE;
        };
        cluster.sum(0.0, of_vertex, conclude);
    }

    // Finds the Rayleigh quotient, and plans the next pass if there is to be one.
    FN void measure(Cluster& cluster) const {
        Filtering& state = states[cluster.index];
        const f64 mean = state.mean;
        auto energy_of = [&](i32 v, i32 e) {
            const f64 drop = x[v] - x[cluster.indices[e]];
            return cluster.weight(e) * drop * drop;
        };
        auto of_row = [&](i32 v, f64 energy) {
            return Sums<2>{{cluster.demands[v] * (x[v] - mean) * (x[v] - mean), energy}};
        };
        auto conclude = [&](Sums<2> sums) -> Phase {
            const f64 variance = sums.of[0];
            const f64 twice_energy = sums.of[1];
            const f64 norm = 1 / sqrt(variance / cluster.figure(DEMAND));
            const bool varies = norm > 0 && norm < infinity() && twice_energy > 0;
            const f64 quotient = varies ? twice_energy / (2 * variance) : infinity();
            const bool goes_on = quotient < settled * quotients[cluster.index] && state.passes_left > 0;
            quotients[cluster.index] = quotient;

            const f64 edge = smaller(0.3, edge_factor * quotient * load_of(cluster));
            state.norm = varies ? norm : 0.0;
            state.own = 2 * (2 + edge) / (2 - edge);
            state.pull = 4 / (2 - edge);
            state.passes_left -= goes_on;
            state.step = 0;
            state.degree = goes_on ? chebyshev_degree(gain, edge, most_steps, cluster.size()) : 0;
            return STANDARDISE;
        };
        cluster.rows(Every{}, 0.0, energy_of, Sums<2>{}, of_row, conclude);
    }

    // Gives x mean 0 and variance 1.
    FN void standardise(Cluster& cluster) const {
        const Filtering& state = states[cluster.index];
        const f64 mean = state.mean;
        const f64 norm = state.norm;
        auto of_vertex = [&](i32 v) {
            x[v] = norm > 0 ? (x[v] - mean) * norm : 0.0;
            y[v] = 0;
        };
        cluster.each(of_vertex, state.degree ? ADVANCE : DONE);
    }

    // One step of the Chebyshev recurrence, in which x and y take turns.
    FN void advance(Cluster& cluster) const {
        Filtering& state = states[cluster.index];
        const f64* newer = state.step % 2 ? y : x;
        f64* older = state.step % 2 ? x : y;
        const f64 share = state.step ? 1.0 : 0.5;
        const f64 own = share * state.own;
        const f64 pull = share * state.pull;
        auto of_row = [&](i32 v, f64 neighbours) {
            older[v] =
                own * newer[v] - pull * inverse_masses[v] * (cluster.degrees[v] * newer[v] - neighbours) - older[v];
        };
        auto conclude = [&](Nothing) -> Phase {
            state.step++;
            return state.step < state.degree ? ADVANCE : AVERAGE;
        };
        cluster.products(newer, Nothing{}, quietly(of_row), conclude);
    }
};

KERNEL(clusters, 2000)
void filter_vectors(Launch launch, Plan plan, Batch batch, Filter step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Filter::LOOK: return step.look(cluster);
            case Filter::AVERAGE: return step.average(cluster);
            case Filter::MEASURE: return step.measure(cluster);
            case Filter::STANDARDISE: return step.standardise(cluster);
            case Filter::ADVANCE: return step.advance(cluster);
        }
    });
}

// The kurtosis of x by demand: 3 for noise, and about 1 / share where x lives on a small share of its cluster.
struct Kurtosis {
    const f64* x;
    f64* out;  // per cluster
    PerCluster<f64> means;

    enum : Phase { AVERAGE, MEASURE };

    // Finds the mean by demand.
    FN void average(Cluster& cluster) const {
        const f64 per_demand = 1 / cluster.figure(DEMAND);
        auto of_vertex = [&](i32 v) { return cluster.demands[v] * per_demand * x[v]; };
        cluster.sum(0.0, of_vertex, cluster.store_in(means, MEASURE));
    }

    // Divides the fourth moment by the square of the second.
    FN void measure(Cluster& cluster) const {
        const f64 per_demand = 1 / cluster.figure(DEMAND);
        const f64 mean = means[cluster.index];
        const f64 volume = cluster.figure(VOLUME);
        auto of_vertex = [&](i32 v) {
            const f64 square = (x[v] - mean) * volume * (x[v] - mean);
            const f64 weighted = cluster.demands[v] * per_demand * square;
            return Sums<2>{{weighted, weighted * square}};
        };
        auto conclude = [&](Sums<2> moments) -> Phase {
            const f64 second = moments.of[0];
            const f64 fourth = moments.of[1];
            out[cluster.index] = second > 0 ? fourth / second / second : 0.0;
            return DONE;
        };
        cluster.sum(Sums<2>{}, of_vertex, conclude);
    }
};

KERNEL(clusters, 2)
void measure_kurtosis(Launch launch, Plan plan, Batch batch, Kurtosis step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Kurtosis::AVERAGE: return step.average(cluster);
            case Kurtosis::MEASURE: return step.measure(cluster);
        }
    });
}
