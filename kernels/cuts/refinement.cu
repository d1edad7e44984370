// Parallel boundary moves, after Jet (Gilbert, Madduri, Boman and Rajamanickam).
//
// A label is a vertex of its cluster, and has its totals at that index. Each phase reads what the one before wrote, and
// writes its own vertex or adds integers, so the order of threads cannot matter.

struct Refining {
    f64 weight;  // of the cut, in fixed point
    f64 cost;    // before any move
    i64 pass;
};

// A cluster keeps its old labels unless the moves lower its cost: the cut weight over the root of the demand separated.
struct Refinement {
    const i32* before;
    i32 passes;
    f64 most_slack;  // the share of its inner weight that a vertex may offer to lose
    f64 pressure;    // how hard a piece resists shrinking, as a share of its boundary over its demand
    const i32* ids;
    i64 salt;
    i32* labels;
    PerVertex<i64> label_demands;
    PerVertex<i64> label_weights;  // the boundary, and after the first cost the bits of the label's pressure
    PerVertex<f64> gains;
    PerVertex<i32> targets;  // the label that a vertex would move to, or -1
    PerVertex<u8> awake;  // whether it is on a boundary, or beside a vertex that has moved; others' arcs are not read
    PerVertex<u8> moving;
    PerCluster<Refining> states;

    enum : Phase { START, WEIGH, COST, PICK, RATE, CONFIRM, MOVE, RESTORE };

    // What the pressures add to the gain of v's move.
    FN f64 push_on(const Cluster& cluster, i32 v) const {
        return cluster.demands[v] * (from_bits(label_weights[targets[v]]) - from_bits(label_weights[labels[v]]));
    }

    // Copies the labels. A cluster with only one is done.
    FN void start(Cluster& cluster) const {
        const i32 first = before[cluster.begin];
        auto differs = [&](i32 v) {
            labels[v] = before[v];
            label_demands[v] = 0;
            label_weights[v] = 0;
            targets[v] = -1;
            awake[v] = 1;
            moving[v] = 0;
            return (i32)(before[v] != first);
        };
        auto conclude = [&](i32 others) -> Phase {
            states[cluster.index].pass = 0;
            return others ? WEIGH : DONE;
        };
        cluster.sum(0, differs, conclude);
    }

    // Finds the weight of the cut. Before the moves, it also adds up each label's demand and boundary.
    FN void weigh(Cluster& cluster) const {
        Refining& state = states[cluster.index];
        const f64 weight_scale = cluster.figure(WEIGHT_SCALE);
        const f64 demand_scale = cluster.figure(DEMAND_SCALE);
        const bool is_first = state.pass == 0;
        auto is_awake = [&](i32 v) { return awake[v] != 0; };
        auto of_arc = [&](i32 v, i32 e) {
            return fixed(cluster.weight(e), weight_scale) * (labels[cluster.indices[e]] != labels[v]);
        };
        auto of_row = [&](i32 v, i64 weight) {
            if (is_first) {
                cluster.add(label_demands + labels[v], fixed_or_zero(cluster.demands[v], demand_scale));
                cluster.add(label_weights + labels[v], weight);
                awake[v] = weight > 0;
            }
            return weight;
        };
        auto conclude = [&](i64 weight) -> Phase {
            state.weight = (f64)weight;
            return COST;
        };
        cluster.rows(is_awake, 0LL, of_arc, 0LL, of_row, conclude);
    }

    // Finds the cost. Before the moves, it also sets the pressures. After them, it decides whether they stand.
    FN void cost(Cluster& cluster) const {
        Refining& state = states[cluster.index];
        const f64 units = cluster.figure(DEMAND_SCALE) / cluster.figure(WEIGHT_SCALE);
        const f64 all = cluster.figure(DEMAND) * cluster.figure(DEMAND_SCALE);
        const bool is_first = state.pass == 0;
        auto separated_by = [&](i32 label) {
            const f64 demand = (f64)label_demands[label];
            if (is_first) {
                label_weights[label] =
                    bits_of(demand > 0 ? pressure * (f64)label_weights[label] / demand * units : 0.0);
            }
            return demand * (1 - demand / all);
        };
        auto conclude = [&](f64 separated) -> Phase {
            const f64 now = state.weight > 0 && separated > 0 ? state.weight / sqrt(separated) : infinity();
            if (!is_first) {
                return now < state.cost ? DONE : RESTORE;
            }
            state.cost = now;
            return PICK;
        };
        cluster.sum(0.0, separated_by, conclude);
    }

    // Each vertex takes as its target the label across its heaviest boundary edge, jittered so that passes differ.
    FN void pick(Cluster& cluster) const {
        const u64 pass_salt = (u64)salt + states[cluster.index].pass;
        auto is_awake = [&](i32 v) { return awake[v] != 0; };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 label = labels[cluster.indices[e]];
            if (label == labels[v]) {
                return nobody();
            }
            return Best{cluster.weight(e) * (1.0 + unit_noise((u64)ids[v] << 32 | (e - cluster.indptr[v]), pass_salt)),
                        label};
        };
        auto of_row = [&](i32 v, Best best) {
            targets[v] = moving[v] ? -1 : (i32)best.id;
            awake[v] = best.id >= 0;
            moving[v] = 0;
        };
        cluster.rows(is_awake, nobody(), of_arc, of_row, RATE);
    }

    // Finds each move's gain. A vertex withdraws if it would lose more than the slack; in the last two passes,
    // anything.
    FN void rate(Cluster& cluster) const {
        const f64 slack = states[cluster.index].pass < passes - 2 ? most_slack : 0.0;
        auto has_target = [&](i32 v) { return targets[v] >= 0; };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 label = labels[cluster.indices[e]];
            const f64 weight = cluster.weight(e);
            return Sums<2>{{only_if(label == targets[v], weight), only_if(label == labels[v], weight)}};
        };
        auto of_row = [&](i32 v, Sums<2> ties) {
            const f64 outer = ties.of[0];
            const f64 inner = ties.of[1];
            gains[v] = (outer - inner) + push_on(cluster, v);
            if (!(gains[v] >= -slack * inner)) {
                targets[v] = -1;
            }
        };
        cluster.rows(has_target, Sums<2>{}, of_arc, of_row, CONFIRM);
    }

    // A vertex moves if that does no harm once every neighbour with a better gain has moved.
    FN void confirm(Cluster& cluster) const {
        auto has_target = [&](i32 v) { return targets[v] >= 0; };
        auto saved_on = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            const i32 label = has_target(u) && ranks_before(gains, u, v) ? targets[u] : labels[u];
            return cluster.weight(e) * ((label == targets[v]) - (label == labels[v]));
        };
        auto of_row = [&](i32 v, f64 saved) { moving[v] = saved + push_on(cluster, v) >= 0; };
        cluster.rows(has_target, 0.0, saved_on, of_row, MOVE);
    }

    // Moves the vertices, and wakes their neighbours.
    FN void move(Cluster& cluster) const {
        Refining& state = states[cluster.index];
        const f64 demand_scale = cluster.figure(DEMAND_SCALE);
        auto is_moving = [&](i32 v) { return moving[v] != 0; };
        auto wake = [&](i32, i32 e) { poke(awake + cluster.indices[e], (u8)1); };
        auto of_row = [&](i32 v, Nothing) {
            const i64 demand = fixed_or_zero(cluster.demands[v], demand_scale);
            cluster.add(label_demands + labels[v], -demand);
            cluster.add(label_demands + targets[v], demand);
            labels[v] = targets[v];
        };
        auto conclude = [&](Nothing) -> Phase {
            state.pass++;
            return state.pass < passes ? PICK : WEIGH;
        };
        cluster.rows(is_moving, Nothing{}, quietly(wake), Nothing{}, quietly(of_row), conclude);
    }

    // Goes back to the old labels.
    FN void restore(Cluster& cluster) const {
        cluster.each([&](i32 v) { labels[v] = before[v]; }, DONE);
    }
};

KERNEL(clusters, 50)
void refine_labels(Launch launch, Plan plan, Batch batch, Refinement step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Refinement::START: return step.start(cluster);
            case Refinement::WEIGH: return step.weigh(cluster);
            case Refinement::COST: return step.cost(cluster);
            case Refinement::PICK: return step.pick(cluster);
            case Refinement::RATE: return step.rate(cluster);
            case Refinement::CONFIRM: return step.confirm(cluster);
            case Refinement::MOVE: return step.move(cluster);
            case Refinement::RESTORE: return step.restore(cluster);
        }
    });
}
