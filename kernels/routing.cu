// The routing certificate: electrical flows for COMMODITIES parts of each cluster at a time.
//
// The solve is rough and in single precision. Only its potentials are used: the flow is defined from them in double
// precision, and what that leaves over is routed on a spanning tree. Commodity k is the part whose `places` entry is
// base + k, and shares[cluster][k] is that part's share of the cluster's demand.

constexpr int COMMODITIES = LANES;

// What a vertex sends out of commodity k: its own demand if it is in the part, less its share of the part's.
FN f64 supply(f64 demand, i32 place, int k, const f64* shares) { return demand * ((place == k) - shares[k]); }

struct Relaxing {
    Lanes energy, length, kept;
    i32 steps;
};

// Conjugate gradients, scaled by the inverse degrees, from the potentials given. A cluster stops once the energy of its
// residual is below its goal, or after most_steps.
KERNEL(clusters, 0) relax_potentials(BATCH, const f32* conductances, const f32* inverses, const f64* units, const i32* places,
                                     i32 base, const f64* shares, const f64* goals, i32 most_steps, f32* potentials,
                                     PER_VERTEX(8) f32* residuals, PER_VERTEX(8) f32* directions, PER_VERTEX(8) f32* images,
                                     PER_CLUSTER(28) f32* states) {
    enum { FIRST_IMAGE, START, TURN, IMAGE, STEP };
    each_cluster(PLAN, [=](Cluster& c) {
        Relaxing& state = ((Relaxing*)states)[c.index];
        Lanes *x = (Lanes*)potentials, *r = (Lanes*)residuals, *p = (Lanes*)directions, *image = (Lanes*)images;
        auto go_on = [&](Lanes energy) {
            state.kept = state.steps ? quotient(energy, state.energy) : Lanes{}, state.energy = energy;
            f32 total = 0;
            for (int k = 0; k < LANES; k++) total += energy.of[k];
            return total > goals[c.index] && ++state.steps < smaller(most_steps, 2 * c.size() + 8) ? TURN : DONE;
        };
        switch (c.phase) {
        case FIRST_IMAGE:
        case IMAGE: {
            const Lanes* from = c.phase == IMAGE ? p : x;
            return c.rows(Every{}, Lanes{}, [=](i32 v, i32 e) { return conductances[e] * (from[v] - from[indices[e]]); },
                          Lanes{}, [=](i32 v, Lanes sum) { return from[v] * (image[v] = sum); }, [&](Lanes curvature) {
                if (c.phase == FIRST_IMAGE) return state.steps = 0, START;
                return state.length = quotient(state.energy, curvature), STEP;
            });
        }
        case START:
            return c.sum(Lanes{}, [=, mine = shares + COMMODITIES * c.index, per_demand = units[c.index]](i32 v) {
                r[v] = lanes_of([&](int k) { return (f32)supply(demands[v] * per_demand, places[v] - base, k, mine); }) - image[v];
                p[v] = Lanes{};
                return inverses[v] * (r[v] * r[v]);
            }, go_on);
        case TURN: return c.each([=, kept = state.kept](i32 v) { p[v] = inverses[v] * r[v] + kept * p[v]; }, IMAGE);
        default:
            return c.sum(Lanes{}, [=, length = state.length](i32 v) {
                x[v] = x[v] + length * p[v];
                r[v] = r[v] - length * image[v];
                return inverses[v] * (r[v] * r[v]);
            }, go_on);
        }
    });
}

// The electrical flow of commodity k along an arc. It is exactly the negative of that along the reverse arc.
FN f64 electrical(const f32* potentials, i32 v, i32 u, int k, f64 conductance) {
    return conductance * ((f64)potentials[(i64)COMMODITIES * v + k] - (f64)potentials[(i64)COMMODITIES * u + k]);
}

struct Leftovers {
    i64 of[COMMODITIES];
};

// loads[e] += the sizes of the commodities' flows on e. The flows are exact: the electrical ones, and on the spanning
// tree what they leave over below each edge, from prefix sums in fixed point. A tree edge also carries a margin for all
// that was rounded. sound[cluster] is cleared if the leftovers could overflow.
KERNEL(clusters, 10) add_flows(BATCH, const f32* conductances, const f64* sizes, const i32* places, i32 base,
                               const f64* shares, const f32* potentials, const i32* parent, const i32* position,
                               const i32* size, f64 rounding, f64* loads, u8* sound, PER_VERTEX(8) i64* leftovers,
                               PER_CLUSTER(1) f64* margins) {
    enum { LEAVE, SUM, LOAD = SUM + COMMODITIES / 2 };
    each_cluster(PLAN, [=](Cluster& c) {
        Leftovers* left = (Leftovers*)leftovers;
        const f64 scale = c.figure(DEMAND_SCALE), mean_demand = sizes[c.index];
        if (c.phase == LEAVE)
            return c.rows(Every{}, Sums<COMMODITIES + 1>{}, [=](i32 v, i32 e) {
                Sums<COMMODITIES + 1> flows{};
                for (int k = 0; k < COMMODITIES; k++) {
                    flows.of[k] = electrical(potentials, v, indices[e], k, conductances[e] * mean_demand);
                    flows.of[COMMODITIES] += fabs(flows.of[k]);
                }
                return flows;
            }, Sums<2>{}, [=, mine = shares + COMMODITIES * c.index](i32 v, Sums<COMMODITIES + 1> out) {
                f64 excess = 0;
                for (int k = 0; k < COMMODITIES; k++) {
                    const f64 rest = supply(demands[v], places[v] - base, k, mine) - out.of[k];
                    left[position[v]].of[k] = fabs(rest * scale) < 9e18 ? (i64)(rest * scale) : 0;
                    excess += fabs(rest);
                }
                return Sums<2>{{excess, out.of[COMMODITIES] * (indptr[v + 1] - indptr[v] + 8)}};
            }, [&](Sums<2> total) {
                if (!(total.of[0] <= 4 * c.figure(DEMAND))) sound[c.index] = 0;
                margins[c.index] = rounding * (total.of[1] + (c.size() + 64.0) * c.figure(DEMAND));
                return SUM;
            });
        if (c.phase < LOAD) {
            const int k = 2 * (c.phase - SUM);
            return c.prefixes([=](i32 i) { return Counts{left[i].of[k], left[i].of[k + 1]}; }, [=](i32 i, Counts before, Counts own) {
                left[i].of[k] = (before + own).first, left[i].of[k + 1] = (before + own).second;
            }, c.phase + 1);
        }
        c.arcs(Every{}, [=, margin = margins[c.index], step = 1 / scale](i32 v, i32 e) {
            const i32 u = indices[e], child = parent[v] == u ? v : parent[u] == v ? u : -1;
            f64 load = child < 0 ? 0.0 : margin;
            for (int k = 0; k < COMMODITIES; k++) {
                f64 flow = electrical(potentials, v, u, k, conductances[e] * mean_demand);
                if (child >= 0) {  // A child never has its cluster's first position.
                    const i64 below = wrapping_sub(left[position[child] + size[child] - 1].of[k], left[position[child] - 1].of[k]);
                    flow += (f64)below * (child == v ? step : -step);
                }
                load += fabs(flow);
            }
            loads[e] += load;
        }, DONE);
    });
}

// What the kappa of an edge's own part takes of its limit 1 / (2 phi), if both its ends are in one part.
FN f64 inner_kappa(const i32* parts, const f64* kappas, i32 v, i32 u) { return kappas[v] * (parts[v] == parts[u]); }

// Sets the conductances for a round of routing, and clears the loads. In the first round they follow the room that each
// edge has. Later, an edge whose load takes more than the share `ease` of its room loses up to most_strain squared.
KERNEL(clusters, 1) set_conductances(BATCH, const i32* parts, const f64* kappas, f64 phi, i32 first, f64 least, f64 ease,
                                     f64 most_strain, f64* loads, f32* conductances, f32* inverses) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows(Every{}, 0.0, [&, per_weight = c.figure(ARCS) / c.figure(VOLUME)](i32 v, i32 e) {
            const f64 room = larger(0.0, 1 / (2 * phi) - inner_kappa(parts, kappas, v, indices[e]));
            f64 conductance = c.weight(e) * per_weight * (2 * phi * room + least);
            if (!first) {
                const f64 strain = smaller(most_strain, larger(1.0, loads[e] / (2 * c.weight(e)) / (ease * room)));
                conductance = conductances[e] / (strain * strain);
            }
            loads[e] = 0;
            return (f64)(conductances[e] = to_single(conductance));
        }, [=](i32 v, f64 sum) { inverses[v] = to_single(1 / sum); }, DONE);
    });
}

// out[cluster] = the highest sum, over its edges, of the own part's kappa and the congestion. A NaN counts as infinity.
KERNEL(clusters, 1) find_kappas(BATCH, const i32* parts, const f64* kappas, const f64* loads, f64* out) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows(Every{}, Least{0}, [&](i32 v, i32 e) {
            const f64 kappa = inner_kappa(parts, kappas, v, indices[e]) + loads[e] / (2 * c.weight(e));
            return Least{kappa < infinity() ? -kappa : -infinity()};
        }, Least{0}, [](i32, Least least) { return least; }, [&](Least least) { return out[c.index] = -least.value, DONE; });
    });
}
