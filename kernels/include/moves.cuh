// What the searches by vertex moves share, whatever their objective. They follow Jet, as refinement.cu does: many
// vertices offer a move, and each makes it if that does no harm once its neighbours with better offers have moved.
//
// Each cluster is one trial. A label has its totals at that place in its cluster, as integers. Each phase reads what
// the one before wrote, and writes its own vertex or updates integers, so the order of threads cannot matter.
//
// The functions take a step with these arrays, all per vertex:
//   before, labels, best  the labels at the start, now, and in the best state so far
//   targets, gains        the label that a vertex would move to, or -1, and what that would gain
//   moving                whether it does move
//   awake                 whether it has to look for a move

struct PartTotals {
    i64 demand;
    i64 boundary;
    i64 leaving;      // the demand that is about to move out
    i64 filling;      // and in, if the part is short of demand
    i64 leaving_lot;  // the lowest lot among the leaving vertices, which draws one of them at random
    i64 filling_lot;  // and among the filling ones

    FN void forget_moves() {
        leaving = 0;
        filling = 0;
        leaving_lot = I64_MAX;
        filling_lot = I64_MAX;
    }
};

// One trial's parts, with its weights and demands in fixed point.
struct Trial {
    const Cluster& cluster;
    PartTotals* of;  // by label
    f64 weight_scale;
    f64 demand_scale;
    i64 floor;  // a part with less demand is short of it

    FN i64 weight(i32 e) const { return fixed(cluster.weight(e), weight_scale); }
    FN i64 demand(i32 v) const { return fixed_or_zero(cluster.demands[v], demand_scale); }
    FN bool is_short(i32 label) const { return of[label].demand < floor; }
};

FN Trial trial_of(const Cluster& cluster, PartTotals* totals, f64 least) {
    const f64 demand_scale = cluster.figure(DEMAND_SCALE);
    return Trial{cluster, totals + cluster.begin, cluster.figure(WEIGHT_SCALE), demand_scale,
                 fixed(least, demand_scale)};
}

// A weight that need not be one of the cluster's own, in its fixed point. A cluster without edges has a huge scale.
FN f64 as_fixed_weight(const Trial& trial, f64 weight) { return smaller(weight * trial.weight_scale, 1e200); }

// Copies the labels, and clears the totals of so many parts.
template <class Step>
FN void start_moves(const Step& step, Cluster& cluster, i32 parts, Phase then) {
    auto of_vertex = [&](i32 v) {
        if (v - cluster.begin < parts) {
            step.totals[v] = PartTotals{0, 0, 0, 0, I64_MAX, I64_MAX};
        }
        if (v == cluster.begin) {
            step.states[cluster.index].pass = 0;
        }
        step.labels[v] = step.before[v];
        step.targets[v] = -1;
        step.moving[v] = 0;
    };
    cluster.each(of_vertex, then);
}

// Adds up each part's demand and boundary, and wakes the vertices on a boundary.
template <class Step>
FN void tally_parts(const Step& step, Cluster& cluster, const Trial& trial, Phase then) {
    const i32* labels = step.labels;
    auto of_arc = [&](i32 v, i32 e) { return labels[cluster.indices[e]] != labels[v] ? trial.weight(e) : 0; };
    auto of_row = [&](i32 v, i64 outer) {
        step.awake[v] = outer > 0;
        cluster.add(&trial.of[labels[v]].demand, trial.demand(v));
        if (outer > 0) {
            cluster.add(&trial.of[labels[v]].boundary, outer);
        }
    };
    cluster.rows(Every{}, 0LL, of_arc, of_row, then);
}

// v's weight to its own part and to its target, where the neighbour across e has this label.
template <class Step>
FN Counts ties_of(const Step& step, const Trial& trial, i32 v, i32 e, i32 label) {
    return Counts{label == step.labels[v] ? trial.weight(e) : 0, label == step.targets[v] ? trial.weight(e) : 0};
}

// decide(v, its ties once every neighbour with a better gain has moved), for each vertex that offers a move.
template <class Step, class Decide>
FN void confirm_moves(const Step& step, Cluster& cluster, const Trial& trial, Decide decide, Phase then) {
    auto is_offered = [&](i32 v) { return step.targets[v] >= 0 && step.gains[v] > -infinity(); };
    auto of_arc = [&](i32 v, i32 e) {
        const i32 u = cluster.indices[e];
        const bool is_ahead = step.targets[u] >= 0 && ranks_before(step.gains, u, v);
        return ties_of(step, trial, v, e, is_ahead ? step.targets[u] : step.labels[u]);
    };
    cluster.rows(is_offered, Counts{0, 0}, of_arc, decide, then);
}

// Updates the parts' totals for the moves, and wakes the neighbours. The labels change in the next phase.
template <class Step>
FN void make_moves(const Step& step, Cluster& cluster, const Trial& trial, Phase then) {
    const i32* labels = step.labels;
    const i32* targets = step.targets;
    auto is_moving = [&](i32 v) { return step.moving[v] != 0; };
    auto cut_before_and_after = [&](i32 v, i32 e) {
        const i32 u = cluster.indices[e];
        const i64 was = labels[u] != labels[v] ? trial.weight(e) : 0;
        const i64 is = (is_moving(u) ? targets[u] : labels[u]) != targets[v] ? trial.weight(e) : 0;
        if (!is_moving(u) && is != was) {
            cluster.add(&trial.of[labels[u]].boundary, is - was);
        }
        if (!peek(step.awake + u)) {
            poke(step.awake + u, (u8)1);
        }
        return Counts{was, is};
    };
    auto of_row = [&](i32 v, Counts cut) {
        cluster.add(&trial.of[labels[v]].boundary, -cut.first);
        cluster.add(&trial.of[labels[v]].demand, -trial.demand(v));
        cluster.add(&trial.of[targets[v]].boundary, cut.second);
        cluster.add(&trial.of[targets[v]].demand, trial.demand(v));
    };
    cluster.rows(is_moving, Counts{0, 0}, cut_before_and_after, of_row, then);
}
