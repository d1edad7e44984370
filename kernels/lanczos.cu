// The Lanczos certificate of docs/proofs.md, on vectors divided by sqrt(degree) so that the weights need no scaling.
//
// A step has two halves, each a pass over a cluster's tiles that ends in a sum. A tile's team adds its share in
// a fixed order. The team that arrives last adds the tiles' shares, again in a fixed order, and updates the
// cluster's scalars, so it does not matter which team that is.

// A cluster's row of `scalars`; certificates/lanczos.py fills it in the same order.
struct Recurrence {
    f64 threshold, margin, demand, volume, goal, steps_left;
    f64 beta, demand_mean, degree_mean, p, p_before, alpha;
};
enum Status { RUNNING, PROVEN, REFUTED, UNDECIDED };

// previous = (M - margin) q + beta * previous, with q = current / beta. Returns the tile's share of alpha.
FN Sums<3> lanczos_multiply(i32 begin, i32 end, CSR, bool unit, const f64* degrees, const f64* inverses,
                            const f64* demands, const Recurrence& r, const f64* current, f64* previous) {
    const f64 norm = 1.0 / r.beta, beta = r.beta, kept = 1.0 - r.margin;
    const f64 threshold = r.threshold, demand_mean = r.demand_mean, degree_mean = r.degree_mean;
    team_products(indptr, indices, weights, unit, begin, end, current, [=](i32 v, f64 sum) {
        const f64 pull = sum + threshold * demands[v] * (current[v] - demand_mean);
        previous[v] = (kept * current[v] - pull * inverses[v] + degree_mean) * norm + beta * previous[v];
    });
    return Sums<3>{{norm * team_sum(begin, end, 0.0, [=](i32 v) { return degrees[v] * current[v] * previous[v]; }), 0, 0}};
}

// current = alpha q - previous, previous = q, witness += p q. Returns the tile's share of the new vector's sums.
FN Sums<3> lanczos_update(i32 begin, i32 end, const f64* degrees, const f64* demands, const Recurrence& r,
                          f64* current, f64* previous, f64* witness) {
    const f64 norm = 1.0 / r.beta, alpha = r.alpha, p = r.p;
    team_each(begin, end, [=](i32 v) {
        const f64 q = current[v] * norm;
        current[v] = alpha * q - previous[v];
        previous[v] = q;
        witness[v] += p * q;
    });
    return Sums<3>{{team_sum(begin, end, 0.0, [=](i32 v) { return degrees[v] * current[v] * current[v]; }),
                    team_sum(begin, end, 0.0, [=](i32 v) { return demands[v] * current[v]; }),
                    team_sum(begin, end, 0.0, [=](i32 v) { return degrees[v] * current[v]; })}};
}

// Every comparison is written so that a NaN or an overflow cannot lead to PROVEN.
FN Status lanczos_decide(Recurrence& r, Sums<3> sums) {
    const f64 beta = sqrt(sums.of[0]), growth = r.alpha * r.p - r.beta * r.p_before;
    r.steps_left -= 1;
    if (!(growth < infinity() && beta < infinity())) return UNDECIDED;
    if (!(growth > 0)) return REFUTED;
    if (growth >= r.goal * beta) return PROVEN;
    r.p_before = r.p;
    r.p = growth / beta;
    r.beta = beta;
    r.demand_mean = sums.of[1] / r.demand;
    r.degree_mean = sums.of[2] / r.volume;
    return r.steps_left > 0 ? RUNNING : UNDECIDED;
}

// Runs half-steps [first, last) on each listed tile. A cluster's tiles are listed together, from firsts[tile] on,
// and there are counts[tile] of them. Several half-steps in one launch are only for clusters of one tile.
KERNEL(teams) lanczos_steps(i64 count, const i32* begins, const i32* ends, const i32* owners, const i32* firsts,
                            const i32* counts, CSR, i32 unit, const f64* degrees, const f64* inverses,
                            const f64* demands, i32 first, i32 last, f64* scalars, i32* status, f64* current,
                            f64* previous, f64* witness, f64* shares, i32* arrivals) {
    each_team(count, [=](i32 tile) {
        const i32 cluster = owners[tile], begin = begins[tile], end = ends[tile], tiles = counts[tile];
        Recurrence& r = ((Recurrence*)scalars)[cluster];
        for (i32 half = first; half < last && status[cluster] == RUNNING; half++) {
            Sums<3> sums = half % 2 ? lanczos_update(begin, end, degrees, demands, r, current, previous, witness)
                                    : lanczos_multiply(begin, end, indptr, indices, weights, unit, degrees, inverses,
                                                       demands, r, current, previous);
            if (tiles > 1) {
                i32 earlier = 0;
                if (team_leader()) {
                    for (int i = 0; i < 3; i++) poke(shares + 3 * tile + i, sums.of[i]);
                    earlier = arrive(arrivals + cluster);
                }
                if (team_share(earlier) != tiles - 1) return;
                sums = team_sum(firsts[tile], firsts[tile] + tiles, Sums<3>{}, [=](i32 t) {
                    return Sums<3>{{peek(shares + 3 * t), peek(shares + 3 * t + 1), peek(shares + 3 * t + 2)}};
                });
            }
            if (team_leader()) {
                if (tiles > 1) arrivals[cluster] = 0;
                if (half % 2) status[cluster] = lanczos_decide(r, sums);
                else r.alpha = sums.of[0];
            }
            team_sync();
        }
    });
}
