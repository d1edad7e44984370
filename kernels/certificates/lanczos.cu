// The Lanczos certificate of docs/proofs.md, on vectors divided by sqrt(degree) so that the weights need no scaling.
//
// A row writes only its own entries, and floats are added in the fixed order of the tiles.

// gpu_expander/certificates/lanczos.py has the first three too.
enum Status { UNDECIDED, PROVEN, REFUTED, RUNNING };

struct Recurrence {
    f64 goal;  // that the polynomial at zero has to reach
    f64 steps;
    f64 alpha;
    f64 beta;         // the length of `current`
    f64 demand_mean;  // of `current`
    f64 centre_mean;
    f64 degree_mean;
    f64 p;  // the latest Lanczos polynomial at zero
    f64 p_before;

    // Takes the polynomial a step on. Every comparison is written so that a NaN or an overflow cannot lead to PROVEN.
    FN Status advance(f64 next_beta) {
        const f64 growth = alpha * p - beta * p_before;
        if (!(growth < infinity() && next_beta < infinity())) {
            return UNDECIDED;
        }
        if (!(growth > 0)) {
            return REFUTED;
        }
        if (growth >= goal * next_beta) {
            return PROVEN;
        }
        p_before = p;
        p = growth / next_beta;
        return RUNNING;
    }
};

// Tests whether M - margin is positive definite, from a vector that is uniform on the cube [-1, 1]^n.
struct Lanczos {
    const f64* phis;     // per cluster
    const f64* masses;   // the centre times the cluster's demand
    const f64* margins;  // per cluster
    f64 goal;            // it passes once the polynomial at zero reaches this times the length of the start vector
    const f64* limits;   // per cluster: the most steps
    i64 salt;
    i32* status;   // per cluster
    f64* witness;  // starts at zero, and on a refuted cluster ends as a vector that shows it
    PerVertex<f64> current;
    PerVertex<f64> previous;
    PerVertex<f64> inverse_degrees;
    PerCluster<Recurrence> states;

    enum : Phase { START, MULTIPLY, UPDATE };

    // What an entry adds to a vector's squared length, and to its means by demand, by the centre and by degree.
    FN Sums<4> moments_of(const Cluster& cluster, i32 v, f64 x) const {
        return Sums<4>{{cluster.degrees[v] * x * x, cluster.demands[v] * x, masses[v] * x, cluster.degrees[v] * x}};
    }

    FN Phase keep_moments(const Cluster& cluster, Sums<4> moments) const {
        Recurrence& state = states[cluster.index];
        state.beta = sqrt(moments.of[0]);
        state.demand_mean = moments.of[1] / cluster.figure(DEMAND);
        state.centre_mean = moments.of[2] / cluster.figure(DEMAND);
        state.degree_mean = moments.of[3] / cluster.figure(VOLUME);
        return MULTIPLY;
    }

    // Draws the start vector.
    FN void start(Cluster& cluster) const {
        Recurrence& state = states[cluster.index];
        const u64 own_salt = mix(bits_of(phis[cluster.index]), salt);
        auto of_vertex = [&](i32 v) {
            const f64 drawn = (2 * unit_noise(v, own_salt) - 1) / sqrt(cluster.degrees[v]);
            current[v] = drawn;
            previous[v] = 0;
            inverse_degrees[v] = 1 / cluster.degrees[v];
            return moments_of(cluster, v, drawn);
        };
        auto conclude = [&](Sums<4> moments) {
            state.goal = goal * sqrt(moments.of[0]);
            state.steps = 0;
            state.p = 1;
            state.p_before = 0;
            return keep_moments(cluster, moments);
        };
        cluster.sum(Sums<4>{}, of_vertex, conclude);
    }

    // With q = current / beta, sets previous = (M - margin) q + beta * previous, and alpha to its product with q.
    FN void multiply(Cluster& cluster) const {
        Recurrence& state = states[cluster.index];
        const f64 phi = phis[cluster.index];
        const f64 beta = state.beta;
        const f64 norm = 1 / beta;
        const f64 kept = 1 - margins[cluster.index];
        const f64 demand_mean = state.demand_mean;
        const f64 centre_mean = state.centre_mean;
        const f64 degree_mean = state.degree_mean;
        auto of_row = [&](i32 v, f64 neighbours) {
            const f64 pull = neighbours + phi * cluster.demands[v] * (current[v] - centre_mean) +
                             phi * masses[v] * (current[v] - demand_mean);
            previous[v] = (kept * current[v] - pull * inverse_degrees[v] + degree_mean) * norm + beta * previous[v];
            return cluster.degrees[v] * current[v] * previous[v];
        };
        auto conclude = [&](f64 product) -> Phase {
            state.alpha = norm * product;
            return UPDATE;
        };
        cluster.products(current, 0.0, of_row, conclude);
    }

    // Forms the next vector, adds to the witness, and decides whether the test is over.
    FN void update(Cluster& cluster) const {
        Recurrence& state = states[cluster.index];
        const f64 norm = 1 / state.beta;
        const f64 alpha = state.alpha;
        const f64 p = state.p;
        auto of_vertex = [&](i32 v) {
            const f64 q = current[v] * norm;
            const f64 next = alpha * q - previous[v];
            current[v] = next;
            previous[v] = q;
            witness[v] += p * q;
            return moments_of(cluster, v, next);
        };
        auto conclude = [&](Sums<4> moments) -> Phase {
            const Status now = state.advance(sqrt(moments.of[0]));
            state.steps++;
            if (now == RUNNING && state.steps < limits[cluster.index]) {
                return keep_moments(cluster, moments);
            }
            status[cluster.index] = now == RUNNING ? UNDECIDED : now;
            return DONE;
        };
        cluster.sum(Sums<4>{}, of_vertex, conclude);
    }
};

KERNEL(clusters, 0)
void lanczos_test(Launch launch, Plan plan, Batch batch, Lanczos step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Lanczos::START: return step.start(cluster);
            case Lanczos::MULTIPLY: return step.multiply(cluster);
            case Lanczos::UPDATE: return step.update(cluster);
        }
    });
}
