// The Lanczos certificate of docs/proofs.md, on vectors divided by sqrt(degree) so that the weights need no scaling.

struct Recurrence {
    f64 goal, steps, beta, demand_mean, degree_mean, p, p_before, alpha;
};
enum Status { UNDECIDED, PROVEN, REFUTED, RUNNING };

// Every comparison is written so that a NaN or an overflow cannot lead to PROVEN.
FN Status lanczos_decide(Recurrence& r, f64 beta) {
    const f64 growth = r.alpha * r.p - r.beta * r.p_before;
    if (!(growth < infinity() && beta < infinity())) return UNDECIDED;
    if (!(growth > 0)) return REFUTED;
    if (growth >= r.goal * beta) return PROVEN;
    r.p_before = r.p;
    r.p = growth / beta;
    return RUNNING;
}

// Tests whether M - margins[cluster] is positive definite, in at most limits[cluster] steps, from a vector uniform on the
// cube [-1, 1]^n. It passes once the polynomial at zero reaches `goal` times that vector's length. The witness starts at
// zero, and on a refuted cluster ends with a Rayleigh quotient below the threshold.
KERNEL(clusters, 0) lanczos_test(BATCH, f64 threshold, const f64* margins, f64 goal, const f64* limits, i64 salt,
                                 i32* status, f64* witness, PER_VERTEX(1) f64* current, PER_VERTEX(1) f64* previous,
                                 PER_VERTEX(1) f64* inverses, PER_CLUSTER(8) f64* states) {
    enum { START, MULTIPLY, UPDATE };
    each_cluster(PLAN, [=](Cluster& c) {
        Recurrence& r = ((Recurrence*)states)[c.index];
        auto sums_of = [=](i32 v, f64 x) { return Sums<3>{{degrees[v] * x * x, demands[v] * x, degrees[v] * x}}; };
        auto go_on = [&](Sums<3> sums) {
            r.beta = sqrt(sums.of[0]), r.demand_mean = sums.of[1] / c.figure(DEMAND), r.degree_mean = sums.of[2] / c.figure(VOLUME);
            return (i32)MULTIPLY;
        };
        if (c.phase == START)
            return c.sum(Sums<3>{}, [=](i32 v) {
                previous[v] = 0, inverses[v] = 1 / degrees[v];
                return sums_of(v, current[v] = (2 * unit_noise(v, salt) - 1) / sqrt(degrees[v]));
            }, [&](Sums<3> sums) {
                r.goal = goal * sqrt(sums.of[0]), r.steps = 0, r.p = 1, r.p_before = 0;
                return go_on(sums);
            });
        const f64 beta = r.beta, norm = 1 / beta;
        if (c.phase == MULTIPLY) {  // previous = (M - margin) q + beta * previous, with q = current / beta
            const f64 kept = 1 - margins[c.index], demand_mean = r.demand_mean, degree_mean = r.degree_mean;
            return c.products(current, 0.0, [=](i32 v, f64 sum) {
                const f64 pull = sum + threshold * demands[v] * (current[v] - demand_mean);
                previous[v] = (kept * current[v] - pull * inverses[v] + degree_mean) * norm + beta * previous[v];
                return degrees[v] * current[v] * previous[v];
            }, [&](f64 total) { return r.alpha = norm * total, UPDATE; });
        }
        c.sum(Sums<3>{}, [=, alpha = r.alpha, p = r.p](i32 v) {
            const f64 q = current[v] * norm, next = alpha * q - previous[v];
            current[v] = next, previous[v] = q, witness[v] += p * q;
            return sums_of(v, next);
        }, [&](Sums<3> sums) {
            const Status now = lanczos_decide(r, sqrt(sums.of[0]));
            if (now == RUNNING && ++r.steps < limits[c.index]) return go_on(sums);
            status[c.index] = now == RUNNING ? UNDECIDED : now;
            return DONE;
        });
    });
}
