// Sums and minima over rows, clusters and labels. Floats are added in the fixed order of the tiles.

struct RowMeasures {
    f64 degree, lightest;
};
FN RowMeasures operator+(RowMeasures a, RowMeasures b) { return RowMeasures{a.degree + b.degree, smaller(a.lightest, b.lightest)}; }
template <> struct Rounds<RowMeasures> { static constexpr bool value = true; };

struct Measures {
    f64 demand, volume, holders, lightest, lowest_load, highest_load;
};
FN Measures operator+(Measures a, Measures b) {
    return Measures{a.demand + b.demand, a.volume + b.volume, a.holders + b.holders, smaller(a.lightest, b.lightest),
                    smaller(a.lowest_load, b.lowest_load), larger(a.highest_load, b.highest_load)};
}
template <> struct Rounds<Measures> { static constexpr bool value = true; };

// Each vertex's degree inside its cluster, and each cluster's Figures. A load is a demand over a degree, and a holder
// is a vertex with demand.
KERNEL(clusters, 1) measure_clusters(BATCH, f64* new_degrees, f64* new_figures) {
    each_cluster(PLAN, [=](Cluster& c) {
        const Measures none{0, 0, 0, infinity(), infinity(), 0};
        auto finish = [&](i32 v, RowMeasures row) {
            const f64 load = demands[v] > 0 ? demands[v] / row.degree : 0.0;
            new_degrees[v] = row.degree;
            return Measures{demands[v], row.degree, demands[v] > 0 ? 1.0 : 0.0, row.lightest, load, load};
        };
        auto conclude = [&](Measures all) {
            const f64 values[] = {all.demand, all.volume, fixed_scale(all.demand), fixed_scale(all.volume), all.lightest,
                                  all.lowest_load, all.highest_load, all.holders, (f64)c.size(),
                                  (f64)(indptr[c.end] - indptr[c.begin])};
            for (int figure = 0; figure <= ARCS; figure++) new_figures[(i64)figure * clusters + c.index] = values[figure];
            return DONE;
        };
        if (unit) return c.sum(none, [&](i32 v) { return finish(v, RowMeasures{(f64)(indptr[v + 1] - indptr[v]), 1.0}); }, conclude);
        c.rows(Every{}, RowMeasures{0, infinity()}, [=](i32, i32 e) { return RowMeasures{weights[e], weights[e]}; }, none, finish, conclude);
    });
}

// out[cluster] = the sum of its vertices' values.
KERNEL(clusters, 1) sum_clusters(BATCH, const f64* values, f64* out) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.sum(0.0, [=](i32 v) { return values[v]; }, [&](f64 total) { return out[c.index] = total, DONE; });
    });
}

// places[cluster] = the first of its vertices with the least value. A NaN counts as infinity.
KERNEL(clusters, 1) find_least(BATCH, const f64* values, i32* places) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.sum(Best{-infinity(), c.begin}, [=](i32 v) { return Best{-values[v], v}; },
              [&](Best best) { return places[c.index] = (i32)best.id, DONE; });
    });
}

// out[v] = the least weight in row v; infinity in an empty one.
KERNEL(clusters, 1) find_lightest(BATCH, f64* out) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows(Every{}, Least{infinity()}, [&](i32, i32 e) { return Least{c.weight(e)}; },
               [=](i32 v, Least least) { out[v] = least.value; }, DONE);
    });
}

// out[v] = the weight from v to vertices of another label, and totals[cluster] = the sum of that.
KERNEL(clusters, 1) weigh_boundaries(BATCH, const i32* labels, f64* out, f64* totals) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.rows(Every{}, 0.0, [&](i32 v, i32 e) { return c.weight(e) * (labels[indices[e]] != labels[v]); },
               0.0, [=](i32 v, f64 sum) { return out[v] = sum; }, [&](f64 total) { return totals[c.index] = total, DONE; });
    });
}

// out[v] = values[v] in the fixed point of its cluster, rounded up. Zero stays zero.
KERNEL(clusters, 1) round_up(BATCH, const f64* values, const f64* scales, i64* out) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.each([=, scale = scales[c.index]](i32 v) { out[v] = fixed_or_zero(values[v], scale); }, DONE);
    });
}

// sums[label] = the sum of its vertices' values, rounded up in the cluster's fixed point. Cluster c has the labels from
// firsts[c] to firsts[c + 1], which are no more than its vertices, so each label borrows a vertex's scratch.
KERNEL(clusters, 3) sum_labels(BATCH, const i32* labels, const i32* firsts, const f64* values, const f64* scales,
                               f64* sums, PER_VERTEX(1) i64* whole) {
    enum { CLEAR, ADD, CONVERT };
    each_cluster(PLAN, [=](Cluster& c) {
        const i32 shift = c.begin - firsts[c.index], stop = firsts[c.index + 1] + shift;
        const f64 scale = scales[c.index];
        switch (c.phase) {
        case CLEAR: return c.each([=](i32 v) { if (v < stop) whole[v] = 0; }, ADD);
        case ADD: return c.each([&](i32 v) { c.add(whole + labels[v] + shift, fixed_or_zero(values[v], scale)); }, CONVERT);
        default: return c.each([=](i32 v) { if (v < stop) sums[v - shift] = (f64)whole[v] / scale; }, DONE);
        }
    });
}

// out[v] = values[v] over its cluster's scale: the way back from fixed point.
KERNEL(clusters, 1) scale_back(BATCH, const i64* values, const f64* scales, f64* out) {
    each_cluster(PLAN, [=](Cluster& c) { c.each([=, scale = scales[c.index]](i32 v) { out[v] = (f64)values[v] / scale; }, DONE); });
}
