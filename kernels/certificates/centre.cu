// The check of a centre for the spectral test, which docs/proofs.md proves.
//
// Each vertex writes its own entries only, and floats are added in the fixed order of the tiles.

// Spreads each cluster's total demand over its vertices, in proportion to its centre.
struct Centring {
    const f32* centres;
    f64* masses;
    f64* highest_loads;  // per cluster: the most mass over degree. It is infinite if the centre is not sound.
    PerCluster<f64> scales;

    enum : Phase { CHECK, SPREAD };

    // A centre is sound if no entry is negative and all add up to 1. A NaN or an infinity fails that too.
    FN void check(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) { return Sums<2>{{centres[v], centres[v] >= 0 ? 0.0 : 1.0}}; };
        auto conclude = [&](Sums<2> sums) -> Phase {
            const f64 total = sums.of[0];
            const f64 faults = sums.of[1];
            if (faults == 0 && fabs(total - 1) <= CENTRE_TOLERANCE) {
                scales[cluster.index] = cluster.figure(DEMAND) / total;
                return SPREAD;
            }
            highest_loads[cluster.index] = infinity();
            return DONE;
        };
        cluster.sum(Sums<2>{}, of_vertex, conclude);
    }

    // Writes the masses, and finds the highest load.
    FN void spread(Cluster& cluster) const {
        const f64 scale = scales[cluster.index];
        auto of_vertex = [&](i32 v) {
            masses[v] = scale * centres[v];
            return Least{-masses[v] / cluster.degrees[v]};
        };
        auto conclude = [&](Least negated) -> Phase {
            highest_loads[cluster.index] = -negated.value;
            return DONE;
        };
        cluster.sum(Least{0}, of_vertex, conclude);
    }
};

KERNEL(clusters, 2)
void spread_centres(Launch launch, Plan plan, Batch batch, Centring step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Centring::CHECK: return step.check(cluster);
            case Centring::SPREAD: return step.spread(cluster);
        }
    });
}
