// Sweep cuts: a set grows from the highest value of x down, and the best of its stages is kept.
//
// Nothing is sorted. A cluster of n vertices has n buckets, and each vertex adds to its bucket how the set's boundary
// and demand change when it joins. Those are integers, so the order of threads cannot matter.

// Up to this many vertices, a vertex's bucket is its exact rank.
constexpr int RANKED = 64;

// The score of a set that separates no demand. It still ranks before the whole cluster, which would split nothing.
constexpr f64 NO_CUT = -1e300;

// gpu_expander/cuts/sweep.py explains them.
enum Goal { LOWEST_RATIO, BALANCE };

struct Spread {
    f64 low;
    f64 high;
    i64 demand;
};
FN Spread operator+(Spread a, Spread b) {
    return Spread{smaller(a.low, b.low), larger(a.high, b.high), a.demand + b.demand};
}

struct Sweeping {
    Spread spread;
    i64 last;  // the last bucket of the best set
};

// Standardised values are mostly near 0, but those of a whisker are huge. This leaves buckets for both.
FN f64 squashed(f64 x) { return x / (1 + fabs(x)); }

struct Sweep {
    const f64* x;
    i32 goal;
    f64 limit;
    i32* sides;                 // 1 in the best set and 0 outside; until the last phase, the vertex's bucket
    f64* ratios;                // per cluster: that set's weight over its variance
    f64* shares;                // and its lighter side's share of the demand
    PerVertex<Counts> buckets;  // of boundary and of demand
    PerCluster<Sweeping> states;

    enum : Phase { SPREAD, PLACE, JOIN, CHOOSE, LABEL };

    // Higher is better. All is in fixed point, and `units` takes a weight over a demand back from there.
    FN f64 score_of(f64 weight, f64 inside, f64 outside, f64 units) const {
        const f64 lighter = smaller(inside, outside);
        const f64 all = inside + outside;
        if (!(lighter > 0)) {
            return NO_CUT;
        }
        if (goal == BALANCE) {
            return weight / lighter * units <= limit ? lighter : -weight / lighter;
        }
        const bool is_too_small = lighter < limit * all;
        return is_too_small ? -1e280 * all / lighter : -weight * all / (inside * outside);
    }

    // Finds the range of x and the cluster's demand, and empties the buckets.
    FN void spread(Cluster& cluster) const {
        const f64 demand_scale = cluster.figure(DEMAND_SCALE);
        auto of_vertex = [&](i32 v) {
            buckets[v] = Counts{0, 0};
            return Spread{x[v], x[v], fixed_or_zero(cluster.demands[v], demand_scale)};
        };
        auto conclude = [&](Spread all) -> Phase {
            states[cluster.index].spread = all;
            return PLACE;
        };
        cluster.sum(Spread{infinity(), -infinity(), 0}, of_vertex, conclude);
    }

    // Gives each vertex its bucket.
    FN void place(Cluster& cluster) const {
        const Spread& range = states[cluster.index].spread;
        const f64 high = squashed(range.high);
        const f64 width = high - squashed(range.low);
        const i32 begin = cluster.begin;
        const i32 end = cluster.end;
        auto of_vertex = [&](i32 v) {
            i32 rank = 0;
            if (end - begin <= RANKED) {
                for (i32 u = begin; u < end; u++) {
                    rank += (x[u] > x[v]) | ((x[u] == x[v]) & (u < v));
                }
            } else if (width > 0) {
                rank = (i32)(larger(0.0, smaller(1.0, (high - squashed(x[v])) / width)) * (end - begin - 1));
            } else {
                rank = v - begin;
            }
            sides[v] = begin + rank;
        };
        cluster.each(of_vertex, JOIN);
    }

    // Fills the buckets. An edge joins the boundary with its earlier end, and leaves it with its later one.
    FN void join(Cluster& cluster) const {
        const f64 weight_scale = cluster.figure(WEIGHT_SCALE);
        const f64 demand_scale = cluster.figure(DEMAND_SCALE);
        auto of_arc = [&](i32 v, i32 e) {
            const i32 theirs = sides[cluster.indices[e]];
            return fixed(cluster.weight(e), weight_scale) * ((theirs > sides[v]) - (theirs < sides[v]));
        };
        auto of_row = [&](i32 v, i64 change) {
            cluster.add(&buckets[sides[v]].first, change);
            cluster.add(&buckets[sides[v]].second, fixed_or_zero(cluster.demands[v], demand_scale));
        };
        cluster.rows(Every{}, 0LL, of_arc, of_row, CHOOSE);
    }

    // Adds the buckets up, which measures every stage of the set, and finds the best stage.
    FN void choose(Cluster& cluster) const {
        Sweeping& state = states[cluster.index];
        const f64 units = cluster.figure(DEMAND_SCALE) / cluster.figure(WEIGHT_SCALE);
        auto outside_of = [&](Counts set) { return (f64)(state.spread.demand - set.second); };
        auto term = [&](i32 i) { return buckets[i]; };
        auto of_stage = [&](i32 i, Counts before, Counts own) {
            const Counts set = before + own;
            buckets[i] = set;
            if (i == cluster.end - 1) {
                return nobody();
            }
            return Best{score_of((f64)set.first, (f64)set.second, outside_of(set), units), i};
        };
        auto conclude = [&](Best best) -> Phase {
            state.last = larger(best.id, (i64)cluster.begin);
            const Counts set = buckets[state.last];
            const f64 inside = (f64)set.second;
            const f64 outside = outside_of(set);
            const bool is_cut = best.score > NO_CUT;
            ratios[cluster.index] =
                is_cut ? (f64)set.first * (inside + outside) / (inside * outside) * units : infinity();
            shares[cluster.index] = is_cut ? smaller(inside, outside) / (inside + outside) : 0.0;
            return LABEL;
        };
        cluster.prefixes(term, nobody(), of_stage, conclude);
    }

    // Marks the best set.
    FN void label(Cluster& cluster) const {
        const i64 last = states[cluster.index].last;
        cluster.each([&](i32 v) { sides[v] = sides[v] <= last; }, DONE);
    }
};

KERNEL(clusters, 6)
void sweep_cuts(Launch launch, Plan plan, Batch batch, Sweep step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Sweep::SPREAD: return step.spread(cluster);
            case Sweep::PLACE: return step.place(cluster);
            case Sweep::JOIN: return step.join(cluster);
            case Sweep::CHOOSE: return step.choose(cluster);
            case Sweep::LABEL: return step.label(cluster);
        }
    });
}
