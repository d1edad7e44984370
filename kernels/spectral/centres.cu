// One step of the search for a centre.
//
// Each vertex writes its own entries only, and floats are added in the fixed order of the tiles.

// Draws the centre away from the vertices that the modes show to be remote. Nothing here is trusted.
struct CentreMove {
    const f64* phis;
    const f32* remoteness;
    i32 power;           // a share is divided by one plus its remoteness so many times
    f64 most_load;       // and phi times its mass stays below about this share of its degree
    const f32* degrees;  // of a Network
    f32* centres;
    PerCluster<f64> totals;

    enum : Phase { WEAKEN, CAP, SCALE };

    // Lowers every share, the remote ones most.
    FN void weaken(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            const f64 nearness = 1 / (1.0 + remoteness[v]);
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
            centres[v] = to_single(smaller(centres[v] / total, most_load * degrees[v] / supply));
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
