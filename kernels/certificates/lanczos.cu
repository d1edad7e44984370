// The Lanczos certificate of docs/proofs.md: the recurrence of include/recurrence.cuh, with coefficients that keep its
// vectors at right angles. They are divided by sqrt(degree), so that the weights need no scaling.

enum Status { FAILED_TEST, PROVEN, RUNNING };

struct Polynomial {
    u64 salt;  // of the start vector
    f64 goal;  // that the polynomial at zero has to reach
    f64 alpha;
    f64 beta;  // the length of the newer vector
    f64 beta_before;
    f64 demand_mean;  // of the newer vector
    f64 centre_mean;
    f64 degree_mean;
    f64 p;  // the latest Lanczos polynomial at zero
    f64 p_before;
    f64 squares;  // the sum of those of all polynomials so far
    i64 steps;

    // Takes the polynomial a step on. Every comparison is written so that a NaN or an overflow cannot lead to PROVEN.
    FN Status advance(f64 next_beta) {
        const f64 growth = alpha * p - beta * p_before;
        if (!(growth > 0 && growth < infinity() && next_beta < infinity())) {
            return FAILED_TEST;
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
    const i32* ids;
    i64 salt;
    u8* passed;           // per cluster
    f32* witness;         // where it fails, about the worst mode that it has seen. Its mean square by degree is 1
    PerVertex<f64> even;  // the vectors of the even steps
    PerVertex<f64> odd;
    PerVertex<f64> inverse_degrees;
    PerCluster<Polynomial> states;

    enum : Phase { HASH, START, MULTIPLY, ORTHOGONALISE };

    FN f64* newer_of(const Polynomial& state) const { return state.steps % 2 ? odd : even; }
    FN f64* older_of(const Polynomial& state) const { return state.steps % 2 ? even : odd; }

    // What an entry adds to a vector's squared length, and to its means by demand, by the centre and by degree.
    FN Sums<4> moments_of(const Cluster& cluster, i32 v, f64 x) const {
        return Sums<4>{{cluster.degrees[v] * x * x, cluster.demands[v] * x, masses[v] * x, cluster.degrees[v] * x}};
    }

    FN Phase keep_moments(const Cluster& cluster, Sums<4> moments) const {
        Polynomial& state = states[cluster.index];
        state.beta_before = state.beta;
        state.beta = sqrt(moments.of[0]);
        state.demand_mean = moments.of[1] / cluster.figure(DEMAND);
        state.centre_mean = moments.of[2] / cluster.figure(DEMAND);
        state.degree_mean = moments.of[3] / cluster.figure(VOLUME);
        return MULTIPLY;
    }

    // The start vector follows from everything that M is made of, so that M cannot have been fitted to it.
    FN void hash(Cluster& cluster) const {
        auto of_arc = [&](i32, i32 e) { return mix(cluster.indices[e] - cluster.begin, bits_of(cluster.weight(e))); };
        auto of_row = [&](i32 v, u64 arcs) {
            return mix(mix(arcs, mix(ids[v], bits_of(cluster.demands[v]))), bits_of(masses[v]));
        };
        auto conclude = [&](u64 rows) -> Phase {
            states[cluster.index].salt = mix(rows, mix(bits_of(phis[cluster.index]), salt));
            return START;
        };
        cluster.rows(Every{}, 0ULL, of_arc, 0ULL, of_row, conclude);
    }

    // Draws the start vector.
    FN void start(Cluster& cluster) const {
        Polynomial& state = states[cluster.index];
        const u64 own_salt = state.salt;
        auto of_vertex = [&](i32 v) {
            const f64 drawn = (2 * unit_noise(ids[v], own_salt) - 1) / sqrt(cluster.degrees[v]);
            even[v] = drawn;
            odd[v] = 0;
            witness[v] = 0;
            inverse_degrees[v] = 1 / cluster.degrees[v];
            return moments_of(cluster, v, drawn);
        };
        auto conclude = [&](Sums<4> moments) {
            state.goal = goal * sqrt(moments.of[0]);
            state.steps = 0;
            state.beta = 1;
            state.p = 1;
            state.p_before = 0;
            state.squares = 0;
            return keep_moments(cluster, moments);
        };
        cluster.sum(Sums<4>{}, of_vertex, conclude);
    }

    // With q for the newer vector at length 1, and r for the older, forms -(M - margin) q - beta r. Its product with q
    // is -alpha.
    FN void multiply(Cluster& cluster) const {
        Polynomial& state = states[cluster.index];
        const f64 phi = phis[cluster.index];
        const f64 norm = 1 / state.beta;
        const f64 demand_mean = state.demand_mean;
        const f64 centre_mean = state.centre_mean;
        const f64* newer = newer_of(state);
        f64* older = older_of(state);
        const Recurrence<f64, f64> recurrence{
            cluster.weights, cluster.unit != 0, inverse_degrees, cluster.demands, masses, phi, phi,
            demand_mean,     centre_mean};
        const Coefficients<f64> by{(margins[cluster.index] - 1) * norm, norm, -state.degree_mean * norm,
                                   state.beta / state.beta_before};
        auto keep = [&](i32 v, f64 next) {
            older[v] = next;
            return cluster.degrees[v] * newer[v] * next;
        };
        auto conclude = [&](f64 product) -> Phase {
            state.alpha = -norm * product;
            return ORTHOGONALISE;
        };
        recurrence.step(cluster, by, newer, older, 0.0, keep, conclude);
    }

    // Adds alpha q, which gives the next vector, and decides whether the test is over. The witness adds up all q,
    // each times its polynomial at zero.
    FN void orthogonalise(Cluster& cluster) const {
        Polynomial& state = states[cluster.index];
        const f64 along = state.alpha / state.beta;
        const f64* newer = newer_of(state);
        f64* next = older_of(state);
        const f64 squares = state.squares + state.p * state.p;
        const f32 kept = (f32)sqrt(state.squares / squares);
        const f64 added = state.p / state.beta * sqrt(cluster.figure(VOLUME) / squares);
        auto of_vertex = [&](i32 v) {
            witness[v] = kept * witness[v] + (f32)(added * newer[v]);
            next[v] += along * newer[v];
            return moments_of(cluster, v, next[v]);
        };
        auto conclude = [&](Sums<4> moments) -> Phase {
            state.squares = squares;
            const Status now = state.advance(sqrt(moments.of[0]));
            state.steps++;
            if (now == RUNNING && state.steps < limits[cluster.index]) {
                return keep_moments(cluster, moments);
            }
            passed[cluster.index] = now == PROVEN;
            return DONE;
        };
        cluster.sum(Sums<4>{}, of_vertex, conclude);
    }
};

KERNEL(clusters, 0)
void lanczos_test(Launch launch, Plan plan, Batch batch, Lanczos step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Lanczos::HASH: return step.hash(cluster);
            case Lanczos::START: return step.start(cluster);
            case Lanczos::MULTIPLY: return step.multiply(cluster);
            case Lanczos::ORTHOGONALISE: return step.orthogonalise(cluster);
        }
    });
}
