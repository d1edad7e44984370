// Sums and minima over rows, clusters and labels. Floats are added in the fixed order of the tiles.

struct RowMeasures {
    f64 degree;
    f64 lightest;
};
FN RowMeasures operator+(RowMeasures a, RowMeasures b) {
    return RowMeasures{a.degree + b.degree, smaller(a.lightest, b.lightest)};
}
template <>
constexpr bool ROUNDS<RowMeasures> = true;

// A load is a demand over a degree, and a holder is a vertex with demand.
struct Measures {
    f64 demand;
    f64 volume;
    f64 holders;
    f64 lightest;
    f64 lowest_load;
    f64 highest_load;
};
FN Measures operator+(Measures a, Measures b) {
    a.demand += b.demand;
    a.volume += b.volume;
    a.holders += b.holders;
    a.lightest = smaller(a.lightest, b.lightest);
    a.lowest_load = smaller(a.lowest_load, b.lowest_load);
    a.highest_load = larger(a.highest_load, b.highest_load);
    return a;
}
template <>
constexpr bool ROUNDS<Measures> = true;

// Fills a batch's own `degrees` and `figures`.
KERNEL(clusters, 1)
void measure_clusters(Launch launch, Plan plan, Batch batch, f64* degrees, f64* figures) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_arc = [&](i32, i32 e) { return RowMeasures{cluster.weights[e], cluster.weights[e]}; };
        auto of_row = [&](i32 v, RowMeasures row) {
            const f64 demand = cluster.demands[v];
            const f64 load = demand > 0 ? demand / row.degree : 0.0;
            degrees[v] = row.degree;
            return Measures{demand, row.degree, demand > 0 ? 1.0 : 0.0, row.lightest, load, load};
        };
        auto of_unit_row = [&](i32 v) { return of_row(v, RowMeasures{(f64)cluster.row_length(v), 1.0}); };
        auto conclude = [&](Measures all) -> Phase {
            auto set = [&](Figure which, f64 value) { figures[(i64)which * cluster.count + cluster.index] = value; };
            set(DEMAND, all.demand);
            set(VOLUME, all.volume);
            set(DEMAND_SCALE, fixed_scale(all.demand));
            set(WEIGHT_SCALE, fixed_scale(all.volume));
            set(LIGHTEST, all.lightest);
            set(LOWEST_LOAD, all.lowest_load);
            set(HIGHEST_LOAD, all.highest_load);
            set(HOLDERS, all.holders);
            set(SIZE, cluster.size());
            set(ARCS, cluster.indptr[cluster.end] - cluster.indptr[cluster.begin]);
            return DONE;
        };
        const Measures none{0, 0, 0, infinity(), infinity(), 0};
        if (cluster.unit) {
            cluster.sum(none, of_unit_row, conclude);
        } else {
            cluster.rows(Every{}, RowMeasures{0, infinity()}, of_arc, none, of_row, conclude);
        }
    });
}

// out[cluster] = the sum of its vertices' values.
KERNEL(clusters, 1)
void sum_clusters(Launch launch, Plan plan, Batch batch, const f64* values, f64* out) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_vertex = [&](i32 v) { return values[v]; };
        cluster.sum(0.0, of_vertex, cluster.store_in(out));
    });
}

// places[cluster] = the first of its vertices with the least value. A NaN counts as infinity.
KERNEL(clusters, 1)
void find_least(Launch launch, Plan plan, Batch batch, const f64* values, i32* places) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_vertex = [&](i32 v) { return Best{-values[v], v}; };
        auto conclude = [&](Best best) -> Phase {
            places[cluster.index] = (i32)best.id;
            return DONE;
        };
        cluster.sum(Best{-infinity(), cluster.begin}, of_vertex, conclude);
    });
}

// out[v] = the least weight in row v; infinity in an empty one.
KERNEL(clusters, 1)
void find_lightest(Launch launch, Plan plan, Batch batch, f64* out) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_arc = [&](i32, i32 e) { return Least{cluster.weight(e)}; };
        auto of_row = [&](i32 v, Least least) { out[v] = least.value; };
        cluster.rows(Every{}, Least{infinity()}, of_arc, of_row, DONE);
    });
}

// out[v] = the weight from v to vertices of another label, and totals[cluster] = the sum of that.
KERNEL(clusters, 1)
void weigh_boundaries(Launch launch, Plan plan, Batch batch, const i32* labels, f64* out, f64* totals) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_arc = [&](i32 v, i32 e) { return cluster.weight(e) * (labels[cluster.indices[e]] != labels[v]); };
        auto of_row = [&](i32 v, f64 weight) {
            out[v] = weight;
            return weight;
        };
        cluster.rows(Every{}, 0.0, of_arc, 0.0, of_row, cluster.store_in(totals));
    });
}

// Adds up the values of each label, rounded up in its cluster's fixed point.
struct LabelSums {
    const i32* labels;
    const i32* firsts;  // cluster c has the labels from firsts[c] to firsts[c + 1]
    const f64* values;
    const f64* scales;  // per cluster
    f64* sums;
    PerVertex<i64> tallies;  // a cluster has no more labels than vertices, so each label borrows a vertex's

    enum : Phase { CLEAR, ADD, CONVERT };

    // From a label to the vertex whose tally it borrows.
    FN i32 shift_of(const Cluster& cluster) const { return cluster.begin - firsts[cluster.index]; }

    // Sets the tallies to zero.
    FN void clear(Cluster& cluster) const {
        const i32 stop = firsts[cluster.index + 1] + shift_of(cluster);
        auto of_vertex = [&](i32 v) {
            if (v < stop) {
                tallies[v] = 0;
            }
        };
        cluster.each(of_vertex, ADD);
    }

    // Each vertex adds to the tally of its label.
    FN void add(Cluster& cluster) const {
        const i32 shift = shift_of(cluster);
        const f64 scale = scales[cluster.index];
        cluster.each([&](i32 v) { cluster.add(tallies + labels[v] + shift, fixed_or_zero(values[v], scale)); },
                     CONVERT);
    }

    // Takes the tallies back from fixed point.
    FN void convert(Cluster& cluster) const {
        const i32 shift = shift_of(cluster);
        const i32 stop = firsts[cluster.index + 1] + shift;
        const f64 scale = scales[cluster.index];
        auto of_vertex = [&](i32 v) {
            if (v < stop) {
                sums[v - shift] = (f64)tallies[v] / scale;
            }
        };
        cluster.each(of_vertex, DONE);
    }
};

KERNEL(clusters, 3)
void sum_labels(Launch launch, Plan plan, Batch batch, LabelSums step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case LabelSums::CLEAR: return step.clear(cluster);
            case LabelSums::ADD: return step.add(cluster);
            case LabelSums::CONVERT: return step.convert(cluster);
        }
    });
}
