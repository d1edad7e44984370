// The Chebyshev filter that turns a vector into a smooth one. gpu_expander/cuts/filtering.py explains its settings.

struct Filtering {
    f64 mean, norm, own, pull;
    i32 passes_left, step, degree, unused;
};

// Filters x for passes[cluster] passes, or until one leaves the share `settled` of the Rayleigh quotient. A cluster
// where x is zero or not finite starts from noise, and takes `cold_passes`.
// x ends with mean 0 and variance 1 by demand, or as zero, and quotients[cluster] is its Rayleigh
// quotient. A step is older = own * newer - pull * (L newer) / mass - older, where a row writes only its own entry.
KERNEL(clusters, 0) filter_vectors(BATCH, const i32* passes, i32 cold_passes, i64 salt, f64 edge_factor, f64 gain,
                                   i32 most_steps, f64 settled, f64* x, f64* quotients, PER_VERTEX(1) f64* y,
                                   PER_VERTEX(1) f64* inverse_masses, PER_CLUSTER(6) f64* states) {
    enum { LOOK, MEAN, MEASURE, STANDARDISE, STEP };
    each_cluster(PLAN, [=](Cluster& c) {
        Filtering& state = ((Filtering*)states)[c.index];
        const f64 demand = c.figure(DEMAND), load = larger(demand / (2 * c.figure(VOLUME)), c.figure(LOWEST_LOAD));
        switch (c.phase) {
        case LOOK:
            return c.sum(0.0, [=](i32 v) {
                inverse_masses[v] = 1 / larger(demands[v] / load, degrees[v]);
                return fabs(x[v]);
            }, [&](f64 size) {
                const bool cold = !(size > 0 && size < infinity());
                state.passes_left = cold ? cold_passes : passes[c.index], state.step = -cold;
                quotients[c.index] = infinity();
                return MEAN;
            });
        case MEAN:
            return c.sum(0.0, [=, cold = state.step < 0](i32 v) {
                if (cold) x[v] = unit_noise(v, salt);
                return demands[v] * x[v];
            }, [&](f64 total) { return state.mean = total / demand, MEASURE; });
        case MEASURE:
            return c.rows(Every{}, 0.0, [&](i32 v, i32 e) {
                const f64 drop = x[v] - x[indices[e]];
                return c.weight(e) * drop * drop;
            }, Sums<2>{}, [=, mean = state.mean](i32 v, f64 energy) {
                return Sums<2>{{demands[v] * (x[v] - mean) * (x[v] - mean), energy}};
            }, [&](Sums<2> total) {
                const f64 norm = 1 / sqrt(total.of[0] / demand);
                const bool varies = norm > 0 && norm < infinity() && total.of[1] > 0;
                const f64 quotient = varies ? total.of[1] / (2 * total.of[0]) : infinity();
                const bool falling = quotient < settled * quotients[c.index];
                quotients[c.index] = quotient;
                const f64 wanted_edge = edge_factor * quotient * load, edge = wanted_edge < 0.3 ? wanted_edge : 0.3;
                const f64 halves = smaller(ceil(gain / sqrt(8 * edge)), (f64)smaller(most_steps / 2, c.size()));
                state.norm = varies ? norm : 0.0, state.own = 2 * (2 + edge) / (2 - edge), state.pull = 4 / (2 - edge);
                state.step = 0, state.degree = falling && state.passes_left-- > 0 ? 2 * (i32)halves : 0;
                return STANDARDISE;
            });
        case STANDARDISE:
            return c.each([=, mean = state.mean, norm = state.norm](i32 v) {
                x[v] = norm > 0 ? (x[v] - mean) * norm : 0.0;
                y[v] = 0;
            }, state.degree ? STEP : DONE);
        default:
            const f64 *newer = state.step % 2 ? y : x, share = state.step ? 1.0 : 0.5;
            const f64 own = share * state.own, pull = share * state.pull;
            f64* older = state.step % 2 ? x : y;
            return c.products(newer, Nothing{}, [=](i32 v, f64 sum) {
                older[v] = own * newer[v] - pull * inverse_masses[v] * (degrees[v] * newer[v] - sum) - older[v];
                return Nothing{};
            }, [&](Nothing) { return ++state.step < state.degree ? STEP : MEAN; });
        }
    });
}

// out[cluster] = the kurtosis of x by demand: 3 for noise, and about 1 / share where x lives on a small share of it.
KERNEL(clusters, 2) measure_kurtosis(BATCH, const f64* x, f64* out, PER_CLUSTER(1) f64* means) {
    enum { MEAN, MOMENTS };
    each_cluster(PLAN, [=](Cluster& c) {
        const f64 per_demand = 1 / c.figure(DEMAND);
        if (c.phase == MEAN)
            return c.sum(0.0, [=](i32 v) { return demands[v] * per_demand * x[v]; }, [&](f64 mean) { return means[c.index] = mean, MOMENTS; });
        c.sum(Sums<2>{}, [=, mean = means[c.index], volume = c.figure(VOLUME)](i32 v) {
            const f64 square = (x[v] - mean) * volume * (x[v] - mean), weighted = demands[v] * per_demand * square;
            return Sums<2>{{weighted, weighted * square}};
        }, [&](Sums<2> sums) { return out[c.index] = sums.of[0] > 0 ? sums.of[1] / sums.of[0] / sums.of[0] : 0.0, DONE; });
    });
}
