// Finds the worst modes of a narrow cluster from its factor. Nothing here is trusted.
//
// The arrays and their units are those of probing.cu, which does this job on wide clusters.

// Factors each cluster's Laplacian, with a faint leak that makes it definite.
struct Factoring {
    const f32* conductances;
    const f32* supplies;
    f64* fractions;
    f64* pivots;
    PerVertex<f64> leaks;
    PerVertex<i32> slots;
};

KERNEL(clusters, 1)
void factor_laplacians(Launch launch, Plan plan, Batch batch, Pattern pattern, Factoring step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) {
        const Factor factor{cluster, pattern, step.fractions, step.pivots};
        factor.make_laplacian(step.conductances, step.supplies, step.leaks, step.slots);
    });
}

// Multiplies eight vectors by phi Q and solves for them, again and again. They then grow by their excesses.
struct Inversion {
    const f64* fractions;
    const f64* pivots;
    const f32* supplies;
    const f32* centres;
    i32 steps;
    f64 freshness;  // the size of the noise that is added to the old vectors
    i64 salt;
    Lanes* vectors;   // they end with mean 0 and variance 1, by supply
    f64* excesses;    // per cluster: the highest found
    f64* remoteness;  // as in a Probe
    f64* witness;     // a vector with about that excess

    // The vectors' means by supply and by the centre.
    FN Moments means_of(const WholeCluster& cluster) const {
        Moments means = team_sum(cluster.begin, cluster.end, Moments{}, [&](i32 v) {
            return Moments{supplies[v] * vectors[v], centres[v] * vectors[v], supplies[v]};
        });
        means.first = 1 / means.third * means.first;
        return means;
    }

    // Multiplies the vectors by `scale` and by phi Q. Returns the value of that form on the scaled vectors.
    FN Lanes spread(const WholeCluster& cluster, Lanes scale) const {
        const Moments means = means_of(cluster);
        return team_sum(cluster.begin, cluster.end, Lanes{}, [&](i32 v) {
            const Lanes centred = scale * (vectors[v] - means.first);
            vectors[v] = supplies[v] * (scale * (vectors[v] - means.second)) + means.third * centres[v] * centred;
            return vectors[v] * centred;
        });
    }

    // Measures the vectors after the last solve, which `scale` times them would have left as they were at an excess
    // of 1.
    FN void measure(const WholeCluster& cluster, Lanes scale) const {
        const Moments means = means_of(cluster);
        const Moments squares = team_sum(cluster.begin, cluster.end, Moments{}, [&](i32 v) {
            vectors[v] = scale * (vectors[v] - means.first);
            return Moments{supplies[v] * (vectors[v] * vectors[v]), centres[v] * (vectors[v] * vectors[v]), 0};
        });
        const Lanes form = squares.first + means.third * squares.second;
        const Lanes excess = form * inverse_root(form);
        const f32 highest = highest_of(excess);
        const Lanes share = 1 / highest * excess;
        const Lanes fourth = (share * share) * (share * share);
        const Lanes emphasis = 1 / sum_of(fourth) * fourth;
        const Lanes standard = inverse_root(1 / means.third * squares.first);
        int best = 0;  // Lanes that have converged differ only by rounding, which must not decide.
        while (best < LANES - 1 && !(share.of[best] > 0.99f)) {
            best++;
        }
        team_each(cluster.begin, cluster.end, [&](i32 v) {
            vectors[v] = standard * vectors[v];
            remoteness[v] = sum_of(emphasis * (vectors[v] * vectors[v]));
            witness[v] = vectors[v].of[best];
        });
        if (team_leader()) {
            excesses[cluster.index] = highest > 0 ? highest : infinity();
        }
    }

    FN void run(const WholeCluster& cluster, const Pattern& pattern) const {
        const Factor factor{cluster, pattern, (f64*)fractions, (f64*)pivots};
        team_each(cluster.begin, cluster.end,
                  [&](i32 v) { vectors[v] = vectors[v] + (f32)freshness * lane_noise(v - cluster.begin, salt); });
        Lanes scale = all_lanes(1);
        for (i32 step = 0; step < steps; step++) {
            scale = inverse_root(spread(cluster, scale));
            factor.solve(vectors + cluster.begin, 1);
        }
        measure(cluster, scale);
    }
};

KERNEL(clusters, 1)
void invert_modes(Launch launch, Plan plan, Batch batch, Pattern pattern, Inversion step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) { step.run(cluster, pattern); });
}
