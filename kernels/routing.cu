// The routing certificate: electrical flows for COMMODITIES parts of each cluster at a time.
//
// The solve is rough and in single precision. Only its potentials are used: the flow is defined from them in double
// precision, and what that leaves over is routed on a spanning tree. Commodity k is the part whose `slots` entry is
// base + k, and shares[cluster][k] is that part's share of the cluster's demand. Clusters not `active` are skipped.

constexpr int COMMODITIES = 8;

// One float for each commodity. The host spells the arithmetic as vectors, which its compiler does not find alone.
struct alignas(16) Lanes {
#if ON_DEVICE
    f32 of[COMMODITIES];
#else
    typedef f32 Vector __attribute__((vector_size(4 * COMMODITIES), aligned(16)));
    Vector of;
#endif
};
template <> struct Rounds<Lanes> { static constexpr bool value = true; };

template <class Entry> FN Lanes lanes_of(Entry entry) {
    Lanes lanes{};
    for (int k = 0; k < COMMODITIES; k++) lanes.of[k] = entry(k);
    return lanes;
}
#if ON_DEVICE
FN Lanes operator+(Lanes a, Lanes b) { return lanes_of([&](int k) { return a.of[k] + b.of[k]; }); }
FN Lanes operator-(Lanes a, Lanes b) { return lanes_of([&](int k) { return a.of[k] - b.of[k]; }); }
FN Lanes operator*(Lanes a, Lanes b) { return lanes_of([&](int k) { return a.of[k] * b.of[k]; }); }
FN Lanes operator*(f32 a, Lanes b) { return lanes_of([&](int k) { return a * b.of[k]; }); }
#else
FN Lanes operator+(const Lanes& a, const Lanes& b) { return Lanes{a.of + b.of}; }
FN Lanes operator-(const Lanes& a, const Lanes& b) { return Lanes{a.of - b.of}; }
FN Lanes operator*(const Lanes& a, const Lanes& b) { return Lanes{a.of * b.of}; }
FN Lanes operator*(f32 a, const Lanes& b) { return Lanes{a * b.of}; }
#endif
FN Lanes quotient(Lanes a, Lanes b) { return lanes_of([&](int k) { return b.of[k] > 0 ? a.of[k] / b.of[k] : 0.0f; }); }

// What a vertex sends out of commodity k: its own demand if it is in the part, less its share of the part's.
FN f64 supply(f64 demand, i32 slot, int k, const f64* shares) { return demand * ((slot == k) - shares[k]); }

// Steps [first, last) of conjugate gradients, scaled by the inverse degrees. Step 0 starts from the potentials given.
// One team a cluster, with fixed-order sums. It clears `running` once the residual's energy is below the goal.
KERNEL(wide_teams) relax_potentials(i64 count, const i32* offsets, const i32* indptr, const i32* indices,
                                    const f32* conductances, const f32* inverses, const f64* demands, const f64* units,
                                    const i32* slots, i32 base, const f64* shares, const f64* goals, i32 first,
                                    i32 last, f32* potentials, f32* residuals, f32* directions, f32* images,
                                    f32* energies, u8* running) {
    each_team(count, [=](i32 c) {
        if (!running[c]) return;
        const i32 begin = offsets[c], end = offsets[c + 1];
        Lanes *x = (Lanes*)potentials, *r = (Lanes*)residuals, *p = (Lanes*)directions, *image = (Lanes*)images;
        Lanes energy = ((Lanes*)energies)[c];
        bool going = true;
        for (i32 step = first; step < last && going; step++) {
            const Lanes* from = step ? p : x;
            team_rows(indptr, begin, end, Lanes{}, Every{},
                      [=](i32 v, i32 e) { return conductances[e] * (from[v] - from[indices[e]]); },
                      [=](i32 v, Lanes sum) { image[v] = sum; });
            if (step) {
                const Lanes length = quotient(energy, team_sum(begin, end, Lanes{}, [=](i32 v) { return p[v] * image[v]; }));
                team_each(begin, end, [=](i32 v) {
                    x[v] = x[v] + length * p[v];
                    r[v] = r[v] - length * image[v];
                });
            } else {
                const f64* mine = shares + COMMODITIES * c;
                team_each(begin, end, [=](i32 v) {
                    const f64 demand = demands[v] * units[c];
                    r[v] = lanes_of([&](int k) { return (f32)supply(demand, slots[v] - base, k, mine); }) - image[v];
                    p[v] = Lanes{};
                });
            }
            const Lanes before = energy;
            energy = team_sum(begin, end, Lanes{}, [=](i32 v) { return inverses[v] * (r[v] * r[v]); });
            const Lanes kept = step ? quotient(energy, before) : Lanes{};
            team_each(begin, end, [=](i32 v) { p[v] = inverses[v] * r[v] + kept * p[v]; });
            f32 total = 0;
            for (int k = 0; k < COMMODITIES; k++) total += energy.of[k];
            going = total > goals[c];
            team_sync();
        }
        if (team_leader()) {
            ((Lanes*)energies)[c] = energy;
            running[c] = going;
        }
    });
}

// The electrical flow of commodity k along an arc. It is exactly the negative of that along the reverse arc.
FN f64 electrical(const f32* potentials, i32 v, i32 u, int k, f64 conductance) {
    return conductance * ((f64)potentials[(i64)COMMODITIES * v + k] - (f64)potentials[(i64)COMMODITIES * u + k]);
}

// leftovers[k][position of v] = the supply that the electrical flow leaves at v, in fixed point. `excess` is its size
// over all commodities, for the caller to rule out overflow, and `traffic` bounds the terms that were rounded.
KERNEL(items) find_leftovers(i64 count, const i32* indptr, const i32* indices, const f32* conductances,
                             const i32* cluster, const u8* active, const f64* demands, const f64* sizes,
                             const i32* slots, i32 base, const f64* shares, const f32* potentials, const f64* scales,
                             const i32* position, i64* leftovers, f64* excess, f64* traffic) {
    each_wanted_row(
        count, indptr, Sums<COMMODITIES + 1>{}, [=](i32 v) { return active[cluster[v]] != 0; },
        [=](i32 v, i32 e) {
            Sums<COMMODITIES + 1> flows{};
            for (int k = 0; k < COMMODITIES; k++) {
                flows.of[k] = electrical(potentials, v, indices[e], k, conductances[e] * sizes[cluster[v]]);
                flows.of[COMMODITIES] += fabs(flows.of[k]);
            }
            return flows;
        },
        [=](i32 v, Sums<COMMODITIES + 1> out) {
            const i32 c = cluster[v];
            f64 size = 0;
            for (int k = 0; k < COMMODITIES; k++) {
                const f64 left = supply(demands[v], slots[v] - base, k, shares + COMMODITIES * c) - out.of[k];
                leftovers[k * count + position[v]] = fabs(left * scales[c]) < 9e18 ? (i64)(left * scales[c]) : 0;
                size += fabs(left);
            }
            excess[v] = size;
            traffic[v] = out.of[COMMODITIES] * (indptr[v + 1] - indptr[v] + 8);
        });
}

// loads[e] += the sizes of the commodities' flows on e. A tree edge also carries the leftovers of the subtree below
// it, from their prefix sums, and the cluster's rounding margin. `steps` is one unit of the fixed point.
KERNEL(items) add_flows(i64 count, const i32* indptr, const i32* indices, const f32* conductances, const i32* cluster,
                        const u8* active, const f64* sizes, const f32* potentials, const i32* parent,
                        const i32* position, const i32* size, const i64* sums, const f64* steps, const f64* margins,
                        f64* loads) {
    each_wanted_row(
        count, indptr, 0, [=](i32 v) { return active[cluster[v]] != 0; },
        [=](i32 v, i32 e) {
            const i32 u = indices[e], c = cluster[v], child = parent[v] == u ? v : parent[u] == v ? u : -1;
            f64 load = child < 0 ? 0.0 : margins[c];
            for (int k = 0; k < COMMODITIES; k++) {
                f64 flow = electrical(potentials, v, u, k, conductances[e] * sizes[c]);
                if (child >= 0) {
                    const i64* below = sums + k * count + position[child];
                    flow += (f64)(i64)((u64)below[size[child]] - (u64)below[0]) * (child == v ? steps[c] : -steps[c]);
                }
                load += fabs(flow);
            }
            loads[e] += load;
            return 0;
        },
        [](i32, i32) {});
}
