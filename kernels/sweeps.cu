// Sweep cuts: a set grows from the highest value of x down, and the best of its stages is kept.
//
// Nothing is sorted. A cluster of n vertices has n buckets, and each vertex adds to its bucket how the set's boundary
// and demand change when it joins. Those are integers, so the order of threads cannot matter.

// Up to this many vertices, a vertex's bucket is its exact rank.
constexpr int RANKED = 64;

// gpu_expander/cuts/sweep.py explains them.
enum Goal { LOWEST_RATIO, WHISKER, BALANCE };

struct Spread {
    f64 low, high;
    i64 demand;
};
FN Spread operator+(Spread a, Spread b) { return Spread{smaller(a.low, b.low), larger(a.high, b.high), a.demand + b.demand}; }

// Standardised values are mostly near 0, but those of a whisker are huge. This leaves buckets for both.
FN f64 squashed(f64 x) { return x / (1 + fabs(x)); }

// The cluster may be cut out of a larger one, whose degrees, demand and volume are the `whole` ones. sides[v] = 1 in the
// best set and 0 outside. ratios[cluster] = its weight over its variance, and shares[cluster] = its lighter side's share.
KERNEL(clusters, 6) sweep_cuts(BATCH, const f64* x, const f64* whole_degrees, const f64* whole_demands,
                               const f64* whole_volumes, i32 goal, f64 limit, i32* sides, f64* ratios, f64* shares,
                               PER_VERTEX(2) i64* buckets, PER_CLUSTER(4) i64* states) {
    enum { SPREAD, PLACE, JOIN, CHOOSE, LABEL };
    struct Sweeping {
        Spread spread;
        i64 last;
    };
    each_cluster(PLAN, [=](Cluster& c) {
        Sweeping& state = ((Sweeping*)states)[c.index];
        Counts* bucket = (Counts*)buckets;
        const f64 weight_scale = fixed_scale(whole_volumes[c.index]), demand_scale = fixed_scale(whole_demands[c.index]);
        const f64 units = demand_scale / weight_scale, beyond = (whole_demands[c.index] - c.figure(DEMAND)) * demand_scale;
        const i32 begin = c.begin, end = c.end;
        auto outside_of = [&](i64 inside) { return (f64)(state.spread.demand - inside) + beyond; };
        switch (c.phase) {
        case SPREAD:
            return c.sum(Spread{infinity(), -infinity(), 0}, [=](i32 v) {
                bucket[v] = Counts{0, 0};
                return Spread{x[v], x[v], fixed_or_zero(demands[v], demand_scale)};
            }, [&](Spread spread) { return state.spread = spread, PLACE; });
        case PLACE: {
            const f64 high = squashed(state.spread.high), width = high - squashed(state.spread.low);
            return c.each([=](i32 v) {
                i32 rank = 0;
                if (end - begin <= RANKED)
                    for (i32 u = begin; u < end; u++) rank += (x[u] > x[v]) | ((x[u] == x[v]) & (u < v));
                else
                    rank = width > 0 ? (i32)(larger(0.0, smaller(1.0, (high - squashed(x[v])) / width)) * (end - begin - 1)) : v - begin;
                sides[v] = begin + rank;
            }, JOIN);
        }
        case JOIN:
            return c.rows(Every{}, 0LL, [&](i32 v, i32 e) {
                const i32 theirs = sides[indices[e]];
                return fixed(c.weight(e), weight_scale) * ((theirs > sides[v]) - (theirs < sides[v]));
            }, [&](i32 v, i64 change) {
                c.add(&bucket[sides[v]].first, change + fixed_or_zero(whole_degrees[v] - degrees[v], weight_scale));
                c.add(&bucket[sides[v]].second, fixed_or_zero(demands[v], demand_scale));
            }, CHOOSE);
        case CHOOSE:
            return c.prefixes([=](i32 i) { return bucket[i]; }, nobody(), [&](i32 i, Counts before, Counts own) {
                const Counts set = bucket[i] = before + own;
                const f64 weight = (f64)set.first, inside = (f64)set.second, outside = outside_of(set.second);
                const f64 lighter = smaller(inside, outside), all = inside + outside;
                // A set that is no cut still ranks before the whole cluster, which would split nothing.
                if (goal != WHISKER && i == end - 1) return nobody();
                if (!(lighter > 0) || (goal == WHISKER && inside > outside)) return Best{-1e300, i};
                if (goal == BALANCE) return Best{weight / lighter * units <= limit ? lighter : -weight / lighter, i};
                return Best{lighter < limit * all ? -1e280 * all / lighter : -weight * all / (inside * outside), i};
            }, [&](Best best) {
                state.last = larger(best.id, (i64)begin);
                const Counts set = bucket[state.last];
                const f64 inside = (f64)set.second, outside = outside_of(set.second);
                const bool is_cut = best.score > -1e300;
                ratios[c.index] = is_cut ? (f64)set.first * (inside + outside) / (inside * outside) * units : infinity();
                shares[c.index] = is_cut ? smaller(inside, outside) / (inside + outside) : 0.0;
                return LABEL;
            });
        default: return c.each([=, last = state.last](i32 v) { sides[v] = sides[v] <= last; }, DONE);
        }
    });
}
