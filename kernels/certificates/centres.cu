// The centre of the spectral test: its check, which docs/proofs.md proves, and one step of the search for it.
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

// Draws the centre away from the vertices that a probe has found remote. Nothing here is trusted.
struct CentreMove {
    const f64* phis;
    const f64* remoteness;
    f64 steadiness;  // a share is divided by this plus its remoteness
    i32 power;       // so many times
    f64 most_load;   // and phi times its mass stays below about this share of `inner`
    const f32* inner;
    f32* centres;
    PerCluster<f64> totals;

    enum : Phase { WEAKEN, CAP, SCALE };

    // Lowers every share, the remote ones most.
    FN void weaken(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            const f64 nearness = steadiness / (steadiness + remoteness[v]);
            f64 share = centres[v];
            for (i32 times = 0; times < power; times++) {
                share *= nearness;
            }
            centres[v] = to_single(share);
            return share;
        };
        cluster.sum(0.0, of_vertex, cluster.store_in(totals, CAP));
    }

    // A vertex with too much of the centre would fail the test on its own.
    FN void cap(Cluster& cluster) const {
        const f64 total = totals[cluster.index];
        const f64 supply = phis[cluster.index] * cluster.figure(DEMAND) * cluster.per_weight();
        auto of_vertex = [&](i32 v) {
            centres[v] = to_single(smaller(centres[v] / total, most_load * inner[v] / supply));
            return (f64)centres[v];
        };
        cluster.sum(0.0, of_vertex, cluster.store_in(totals, SCALE));
    }

    // Makes the shares add up to 1.
    FN void scale(Cluster& cluster) const {
        const f64 total = totals[cluster.index];
        cluster.each([&](i32 v) { centres[v] = to_single(centres[v] / total); }, DONE);
    }
};

KERNEL(clusters, 3)
void move_centres(Launch launch, Plan plan, Batch batch, CentreMove step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case CentreMove::WEAKEN: return step.weaken(cluster);
            case CentreMove::CAP: return step.cap(cluster);
            case CentreMove::SCALE: return step.scale(cluster);
        }
    });
}
