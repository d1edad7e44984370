// Parallel boundary moves, after Jet (Gilbert, Madduri, Boman and Rajamanickam).
//
// A label is a vertex of its cluster, and has its totals at that index. Each phase reads what the one before wrote, and
// writes its own vertex or adds integers, so the order of threads cannot matter. After the first tally, only the arcs
// of vertices that are `awake` are read: those on a boundary, or beside a vertex that has moved.

struct Refining {
    f64 weight, cost;
    i64 pass;
};

// A cluster keeps its old labels unless the moves lower its cut weight over the square root of the demand separated.
KERNEL(clusters, 0) refine_labels(BATCH, const i32* before, i32 passes, f64 most_slack, f64 pressure, i64 salt,
                                  i32* labels, PER_VERTEX(1) i64* label_demands, PER_VERTEX(1) i64* label_weights,
                                  PER_VERTEX(1) f64* gains, PER_VERTEX(1) i32* targets, PER_VERTEX(1) u8* awake,
                                  PER_VERTEX(1) u8* moving, PER_CLUSTER(3) f64* states) {
    enum { START, TALLY, COST, PICK, RATE, CONFIRM, MOVE, WEIGH, RESTORE };
    each_cluster(PLAN, [=](Cluster& c) {
        Refining& state = ((Refining*)states)[c.index];
        const f64 weight_scale = c.figure(WEIGHT_SCALE), demand_scale = c.figure(DEMAND_SCALE);
        auto pressure_on = [=](i32 label) { return from_bits(label_weights[label]); };  // It replaces the label's weight.
        auto is_awake = [=](i32 v) { return awake[v] != 0; };
        auto has_target = [=](i32 v) { return targets[v] >= 0; };
        auto pushed = [=](i32 v) { return demands[v] * (pressure_on(targets[v]) - pressure_on(labels[v])); };
        switch (c.phase) {
        case START:
            return c.sum(0, [=, first = before[c.begin]](i32 v) {
                labels[v] = before[v], label_demands[v] = label_weights[v] = 0, targets[v] = -1, awake[v] = 1, moving[v] = 0;
                return (i32)(before[v] != first);
            }, [&](i32 others) { return state.pass = 0, others ? TALLY : DONE; });
        case TALLY:
        case WEIGH:
            return c.rows(is_awake, 0LL, [&](i32 v, i32 e) {
                return fixed(c.weight(e), weight_scale) * (labels[indices[e]] != labels[v]);
            }, 0LL, [&](i32 v, i64 weight) {
                if (c.phase == TALLY) {
                    c.add(label_demands + labels[v], fixed_or_zero(demands[v], demand_scale));
                    c.add(label_weights + labels[v], weight);
                    awake[v] = weight > 0;
                }
                return weight;
            }, [&](i64 weight) { return state.weight = (f64)weight, COST; });
        case COST:
            return c.sum(0.0, [=, first = state.pass == 0, all = c.figure(DEMAND) * demand_scale](i32 label) {
                const f64 demand = (f64)label_demands[label];
                if (first)
                    label_weights[label] = bits_of(demand > 0 ? pressure * (f64)label_weights[label] / demand * (demand_scale / weight_scale) : 0.0);
                return demand * (1 - demand / all);
            }, [&](f64 separated) {
                const f64 cost = state.weight > 0 && separated > 0 ? state.weight / sqrt(separated) : infinity();
                if (state.pass) return cost < state.cost ? DONE : (i32)RESTORE;
                return state.cost = cost, (i32)PICK;
            });
        case PICK:  // The label across the heaviest boundary edge, jittered so that passes try different labels.
            return c.rows(is_awake, nobody(), [&, jitter = (u64)salt + state.pass](i32 v, i32 e) {
                const i32 label = labels[indices[e]];
                return label == labels[v] ? nobody() : Best{c.weight(e) * (1.0 + unit_noise(e, jitter)), label};
            }, [=](i32 v, Best best) { targets[v] = moving[v] ? -1 : (i32)best.id, awake[v] = best.id >= 0, moving[v] = 0; }, RATE);
        case RATE:  // A vertex withdraws if it would lose more than the slack of its inner weight: in the last two passes, any.
            return c.rows(has_target, Sums<2>{}, [&](i32 v, i32 e) {
                const i32 label = labels[indices[e]];
                return Sums<2>{{c.weight(e) * (label == targets[v]), c.weight(e) * (label == labels[v])}};
            }, [=, slack = state.pass < passes - 2 ? most_slack : 0.0](i32 v, Sums<2> to) {
                gains[v] = (to.of[0] - to.of[1]) + pushed(v);
                if (!(gains[v] >= -slack * to.of[1])) targets[v] = -1;
            }, CONFIRM);
        case CONFIRM:  // It moves if that does no harm once every neighbour with a better gain has moved.
            return c.rows(has_target, 0.0, [&](i32 v, i32 e) {
                const i32 u = indices[e];
                const bool ahead = targets[u] >= 0 && (gains[u] > gains[v] || (gains[u] == gains[v] && u < v));
                const i32 label = ahead ? targets[u] : labels[u];
                return c.weight(e) * ((label == targets[v]) - (label == labels[v]));
            }, [=](i32 v, f64 saved) { moving[v] = saved + pushed(v) >= 0; }, MOVE);
        case MOVE:
            return c.rows([=](i32 v) { return moving[v] != 0; }, Nothing{}, [=](i32, i32 e) {
                return poke(awake + indices[e], (u8)1), Nothing{};
            }, Nothing{}, [&](i32 v, Nothing) {
                const i64 demand = fixed_or_zero(demands[v], demand_scale);
                c.add(label_demands + labels[v], -demand);
                c.add(label_demands + (labels[v] = targets[v]), demand);
                return Nothing{};
            }, [&](Nothing) { return ++state.pass < passes ? PICK : WEIGH; });
        default: return c.each([=](i32 v) { labels[v] = before[v]; }, DONE);
        }
    });
}
