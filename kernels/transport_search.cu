// The search for a transport flow. Nothing here is trusted. gpu_expander/certificates/transport.py explains the method.
//
// Weights are in units of the cluster's mean weight, and a demand is taken times phi, as a `supply` in the same units.
// `rest` and `supplies` are what the latest flow leaves of them. Noise depends on a vertex's place in its cluster, so a
// cluster gets the same flow in any batch.

struct TwoLanes {
    Lanes first, second;
};
FN TwoLanes operator+(const TwoLanes& a, const TwoLanes& b) { return TwoLanes{a.first + b.first, a.second + b.second}; }
template <> struct Rounds<TwoLanes> { static constexpr bool value = true; };

// Begins with no flow, and with the sinks mostly at high degrees.
KERNEL(clusters, 1) start_transport(BATCH, f64 phi, f32* rest, f32* conductances, f32* supplies, f32* inner, f64* sinks) {
    each_cluster(PLAN, [=](Cluster& c) {
        const f64 per_weight = c.figure(ARCS) / c.figure(VOLUME);
        c.rows(Every{}, Nothing{}, [&](i32, i32 e) {
            return rest[e] = conductances[e] = to_single(c.weight(e) * per_weight), Nothing{};
        }, [=](i32 v, Nothing) {
            const f64 degree = degrees[v] * per_weight;
            supplies[v] = to_single(phi * demands[v] * per_weight), inner[v] = to_single(degree), sinks[v] = degree * degree;
        }, DONE);
    });
}

// Rounds off what is below 1e-15. A mode that lives on a few vertices decays to subnormal numbers elsewhere, and those
// slow the host down thirtyfold.
FN Lanes coarsened(const Lanes& x) {
    const Lanes offset = lanes_of([](int) { return 1e-8f; });
    return (x + offset) - offset;
}

struct Probing {
    Lanes mean, norm, norm_before;
    f32 supply;
    i32 step;
};

// Filters eight vectors, the old ones plus noise, towards the lowest modes of L - 2 (S - ss'/s(V)) over the degrees
// `inner`. A vector's excess is twice its variance over its energy, and the spectral test needs every excess below 1.
// excesses[cluster] = the highest found. remoteness[v] = how large the vectors with high excesses are at v.
KERNEL(clusters, 0) probe_modes(BATCH, const f32* rest, const f32* supplies, const f32* inner, const f64* edges, f64 gain,
                                i32 most_steps, f64 freshness, i64 salt, f32* vectors, f64* excesses, f64* remoteness,
                                PER_VERTEX(8) f32* spare, PER_CLUSTER(28) f32* states) {
    enum { TOTALS, STIR, STEP, MEASURE, CENTRE };
    each_cluster(PLAN, [=](Cluster& c) {
        Probing& state = ((Probing*)states)[c.index];
        Lanes *x = (Lanes*)vectors, *y = (Lanes*)spare;
        const f64 edge = edges[c.index];
        auto moments = [=](i32 v, Lanes value) { return TwoLanes{supplies[v] * value, inner[v] * (value * value)}; };
        auto norm_of = [](Lanes squares) { return lanes_of([&](int k) { return squares.of[k] > 0 ? 1 / sqrtf(squares.of[k]) : 0.0f; }); };
        auto go_on = [&](TwoLanes sums) {
            state.mean = 1 / state.supply * sums.first, state.norm_before = state.norm, state.norm = norm_of(sums.second);
            const f64 halves = smaller(ceil(gain / sqrt(8 * edge)), (f64)smaller(most_steps / 2, c.size()));
            return ++state.step < 2 * halves ? STEP : MEASURE;
        };
        switch (c.phase) {
        case TOTALS:
            return c.sum(TwoLanes{}, [=](i32 v) { return TwoLanes{lanes_of([&](int) { return supplies[v]; }), inner[v] * (x[v] * x[v])}; },
                         [&](TwoLanes sums) { return state.supply = sums.first.of[0], state.norm = norm_of(sums.second), state.step = -1, STIR; });
        case STIR:
            return c.sum(TwoLanes{}, [=, norm = state.norm, begin = c.begin, size = (f32)(freshness * sqrt(12.0 / c.size()))](i32 v) {
                const u64 bits = mix(v - begin, salt);
                const Lanes noise = lanes_of([&](int k) { return (f32)(i32)(bits >> 8 * k & 255) / 255 - 0.5f; });
                y[v] = Lanes{};
                return moments(v, x[v] = norm * x[v] + size / sqrtf(inner[v]) * noise);
            }, go_on);
        case STEP: {  // A Chebyshev step that damps [edge, 2]. Each vector is scaled by its norm, so that none overflows.
            const Lanes* newer = state.step % 2 ? y : x;
            const Probing* last = &state;  // A copy of it would not fit in a device's registers.
            Lanes* older = state.step % 2 ? x : y;
            const f32 own = (f32)((state.step ? 2 : 1) * edge / (2 - edge)), pull = (f32)((state.step ? 4 : 2) / (2 - edge));
            return c.rows(Every{}, Lanes{}, [=](i32, i32 e) { return rest[e] * newer[indices[e]]; }, TwoLanes{}, [=](i32 v, Lanes sum) {
                const Lanes pulled = pull / inner[v] * (sum + 2 * supplies[v] * (newer[v] - last->mean));
                const Lanes next = own * newer[v] + pulled - last->norm_before * older[v];
                return moments(v, older[v] = coarsened(last->norm * next));
            }, go_on);
        }
        case MEASURE:
            return c.rows(Every{}, Lanes{}, [=](i32 v, i32 e) {
                const Lanes drop = x[v] - x[indices[e]];
                return rest[e] * (drop * drop);
            }, TwoLanes{}, [=, mean = state.mean](i32 v, Lanes energy) {
                return TwoLanes{supplies[v] * ((x[v] - mean) * (x[v] - mean)), energy};
            }, [&](TwoLanes sums) {
                const Lanes excess = 4 * quotient(sums.first, sums.second);
                f32 highest = 0;
                for (int k = 0; k < LANES; k++) highest = larger(highest, (f32)excess.of[k]);
                excesses[c.index] = highest > 0 ? highest : infinity();
                const Lanes share = 1 / highest * excess;
                state.norm = quotient((share * share) * (share * share), sums.first);
                return CENTRE;
            });
        default:
            return c.each([=, mean = state.mean, emphasis = state.norm](i32 v) {
                const Lanes centred = x[v] = x[v] - mean, squares = emphasis * (centred * centred);
                remoteness[v] = 0;
                for (int k = 0; k < LANES; k++) remoteness[v] += squares.of[k];
            }, DONE);
        }
    });
}

struct Draining {
    f64 factor, goal, energy, length, kept;
    i32 step, solves;
};

// Weakens the sinks where the remoteness is high, and lets the demands drain into them as electrical currents:
// (L + sinks) potentials = supplies, by conjugate gradients in the form of Chronopoulos and Gear. After each of up to
// `solves` solves of at most limits[cluster] steps,
// edges that carry over `ease` of their weight lose conductance. No edge's flow exceeds `most_load`.
KERNEL(clusters, 0) drain_demands(BATCH, f64 phi, const f64* remoteness, f64 steadiness, f64 strength, f64 strongest, f64 tolerance,
                                  const f64* limits, i32 solves, f64 ease, f64 most_load, f64* sinks, f32* conductances,
                                  f64* potentials, f32* flows, f32* rest, f32* supplies, f32* inner,
                                  PER_VERTEX(1) f64* diagonal, PER_VERTEX(1) f64* scaled, PER_VERTEX(1) f64* image,
                                  PER_VERTEX(1) f64* direction, PER_VERTEX(1) f64* turned, PER_CLUSTER(6) f64* states) {
    enum { AVERAGE, WEAKEN, RESIDUAL, IMAGE, STEP, FLOW };
    each_cluster(PLAN, [=](Cluster& c) {
        Draining& state = ((Draining*)states)[c.index];
        const f64 per_weight = c.figure(ARCS) / c.figure(VOLUME), per_demand = phi * per_weight;
        switch (c.phase) {
        case AVERAGE:
            return c.sum(Sums<2>{}, [=](i32 v) { return Sums<2>{{supplies[v], supplies[v] * remoteness[v]}}; },
                         [&](Sums<2> sums) { return state.factor = sums.of[0] / sums.of[1], state.solves = 0, WEAKEN; });
        case WEAKEN:
            return c.sum(0.0, [=, per_mean = state.factor](i32 v) { return sinks[v] /= steadiness + remoteness[v] * per_mean; },
                         [&](f64 all) { return state.factor = strength * c.figure(DEMAND) * per_demand / all, RESIDUAL; });
        case RESIDUAL:
            return c.rows(Every{}, Sums<2>{}, [=](i32, i32 e) { return Sums<2>{{conductances[e], conductances[e] * potentials[indices[e]]}}; },
                          0.0, [=, factor = state.factor](i32 v, Sums<2> row) {
                sinks[v] = smaller(sinks[v] * factor, strongest * degrees[v] * per_weight);
                const f64 supply = demands[v] * per_demand, own = diagonal[v] = row.of[0] + sinks[v];
                scaled[v] = (supply + row.of[1]) / own - potentials[v], direction[v] = turned[v] = 0;
                return supply * supply / own;
            }, [&](f64 energy) { return state.goal = tolerance * tolerance * energy, state.factor = 1, state.step = 0, IMAGE; });
        case IMAGE:
            return c.products(conductances, false, scaled, Sums<2>{}, [=](i32 v, f64 sum) {
                image[v] = diagonal[v] * scaled[v] - sum;
                return Sums<2>{{diagonal[v] * scaled[v] * scaled[v], scaled[v] * image[v]}};
            }, [&](Sums<2> sums) {
                if (!(sums.of[0] > state.goal) || !(state.step < smaller(limits[c.index], (f64)c.size()))) return FLOW;
                state.kept = state.step ? sums.of[0] / state.energy : 0.0;
                state.length = sums.of[0] / (sums.of[1] - (state.step ? state.kept * sums.of[0] / state.length : 0.0));
                return state.energy = sums.of[0], state.step++, STEP;
            });
        case STEP:
            return c.sum(0.0, [=, kept = state.kept, length = state.length](i32 v) {
                direction[v] = scaled[v] + kept * direction[v], turned[v] = image[v] + kept * turned[v];
                potentials[v] += length * direction[v], scaled[v] -= length * turned[v] / diagonal[v];
                return 0.0;
            }, [](f64) { return IMAGE; });
        default:
            return c.rows(Every{}, Sums<3>{}, [&](i32 v, i32 e) {
                const f64 weight = c.weight(e) * per_weight, share = conductances[e] * (potentials[v] - potentials[indices[e]]) / weight;
                const f64 strain = smaller(1.5, larger(1.0, fabs(share) / ease)), clipped = smaller(most_load, larger(-most_load, share));
                conductances[e] = to_single(larger(1e-3 * weight, conductances[e] / (strain * strain)));
                flows[e] = (f32)clipped, rest[e] = to_single(weight * (1 - fabs(clipped)));
                return Sums<3>{{clipped * weight, rest[e], fabs(share) > most_load ? 1.0 : 0.0}};
            }, 0, [=](i32 v, Sums<3> row) {
                supplies[v] = to_single(demands[v] * per_demand - row.of[0]), inner[v] = to_single(row.of[1]);
                return (i32)(row.of[2] > 0);
            }, [&](i32 overloaded) { return overloaded && ++state.solves < solves ? RESIDUAL : DONE; });
        }
    });
}

