// Boundary moves that lower the sum of boundary over demand. They follow Jet, as refinement.cu does, but keep the
// number of parts, and go on through worse states in search of a better one. Each cluster is one trial.
//
// A label is below `parts`, and has its totals at that place in its cluster. Totals are integers. Each phase reads what
// the one before wrote, and writes its own vertex or updates integers, so the order of threads cannot matter.

// The slack falls over so many passes, and then starts again.
constexpr int COOLING = 8;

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

struct Searching {
    i64 pass;
    i64 stalled;    // passes since the last gain that was worth having
    i64 scatters;   // whether a short part has stopped growing, and so may take any vertex
    i64 shortfall;  // of the best state so far
    f64 cost;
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

// Finds the best state that the moves meet: first by the parts' summed shortfall of demand, and then by the objective.
struct Moves {
    const i32* before;
    i32 parts;
    f64 least;     // the demand that each part should have
    f64 slack;     // the most of its inner weight that a vertex may offer to lose
    i32 patience;  // the search ends after so many passes
    f64 worth;     // that gain less than this share
    i32 most_passes;
    i64 salt;
    i32* best;    // the labels of the best state
    f64* merits;  // a row of each cluster's shortfall, and a row of its objective
    PerVertex<PartTotals> totals;
    PerVertex<i32> labels;
    PerVertex<i32> targets;  // the label that a vertex would move to, or -1
    PerVertex<f64> gains;
    PerVertex<u8> awake;  // whether it is on a boundary, or beside a vertex that has moved
    PerVertex<u8> moving;
    PerCluster<Searching> states;

    enum : Phase { START, TALLY, SETTLE, KEEP, PICK, RATE, CONFIRM, TRIM, FORGET, ANNOUNCE_AGAIN, MOVE };

    FN Trial trial_of(const Cluster& cluster) const {
        const f64 demand_scale = cluster.figure(DEMAND_SCALE);
        return Trial{cluster, totals + cluster.begin, cluster.figure(WEIGHT_SCALE), demand_scale,
                     fixed(least, demand_scale)};
    }

    FN bool is_filling(const Trial& trial, i32 v) const {
        return trial.is_short(targets[v]) && trial.cluster.demands[v] > 0;
    }

    FN Phase after_pass(const Searching& state) const {
        return state.pass > most_passes || state.stalled > patience ? DONE : PICK;
    }

    // Tells both parts that v is about to move.
    FN void announce(Cluster& cluster, const Trial& trial, i32 v) const {
        if (!(cluster.demands[v] > 0)) {
            return;
        }
        const i64 lot = (i64)(mix(v, (u64)salt + states[cluster.index].pass) >> 33) << 32 | v;
        cluster.add(&trial.of[labels[v]].leaving, trial.demand(v));
        cluster.lower(&trial.of[labels[v]].leaving_lot, lot);
        if (is_filling(trial, v)) {
            cluster.add(&trial.of[targets[v]].filling, trial.demand(v));
            cluster.lower(&trial.of[targets[v]].filling_lot, lot);
        }
    }

    // v's weight to its own part and to its target, where a neighbour has this label.
    FN Counts ties_of(const Trial& trial, i32 v, i32 e, i32 label) const {
        return Counts{label == labels[v] ? trial.weight(e) : 0, label == targets[v] ? trial.weight(e) : 0};
    }

    // How much v's move lowers the objective, if it may also lose the share `allowed` of its inner weight; or minus
    // infinity.
    FN f64 gain_of(const Trial& trial, i32 v, Counts ties, f64 allowed) const {
        const PartTotals& from = trial.of[labels[v]];
        const PartTotals& into = trial.of[targets[v]];
        const f64 degree = trial.cluster.degrees[v] * trial.weight_scale;
        const f64 own = (f64)trial.demand(v);
        const f64 inner = (f64)ties.first;
        const f64 outer = (f64)ties.second;
        const f64 left = (f64)(from.demand - trial.demand(v));
        const f64 grown = (f64)(into.demand + trial.demand(v));
        const f64 by_leaving = ((degree - 2 * inner) - own * ((f64)from.boundary / (f64)from.demand)) / left;
        const f64 by_joining = ((2 * outer - degree) + own * ((f64)into.boundary / (f64)into.demand)) / grown;
        const f64 gain = by_leaving + by_joining;
        const f64 least_gain = allowed > 0 ? -allowed * inner * (1 / left + 1 / grown) : 0.0;
        return is_filling(trial, v) || gain >= least_gain ? gain : -infinity();
    }

    // Copies the labels, and clears the totals.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (v - cluster.begin < parts) {
                totals[v] = PartTotals{0, 0, 0, 0, I64_MAX, I64_MAX};
            }
            if (v == cluster.begin) {
                states[cluster.index].pass = 0;
            }
            labels[v] = before[v];
            targets[v] = -1;
            moving[v] = 0;
        };
        cluster.each(of_vertex, TALLY);
    }

    // Adds up each part's demand and boundary.
    FN void tally(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        auto of_arc = [&](i32 v, i32 e) { return labels[cluster.indices[e]] != labels[v] ? trial.weight(e) : 0; };
        auto of_row = [&](i32 v, i64 outer) {
            awake[v] = outer > 0;
            cluster.add(&trial.of[labels[v]].demand, trial.demand(v));
            if (outer > 0) {
                cluster.add(&trial.of[labels[v]].boundary, outer);
            }
        };
        cluster.rows(Every{}, 0LL, of_arc, of_row, SETTLE);
    }

    // Gives the moved vertices their labels, and compares the new state with the best one.
    FN void settle(Cluster& cluster) const {
        Searching& state = states[cluster.index];
        const Trial trial = trial_of(cluster);
        auto shortfall_and_cost = [&](i32 v) {
            if (moving[v]) {
                labels[v] = targets[v];
            }
            const i32 label = v - cluster.begin;
            if (label >= parts) {
                return Sums<2>{};
            }
            trial.of[label].forget_moves();
            const f64 demand = (f64)trial.of[label].demand;
            const f64 shortfall = trial.is_short(label) ? ceil((1 - demand / (f64)trial.floor) * 0x1p30) : 0.0;
            return Sums<2>{{shortfall, (f64)trial.of[label].boundary / demand}};
        };
        auto conclude = [&](Sums<2> sums) -> Phase {
            const i64 shortfall = (i64)sums.of[0];
            const f64 cost = sums.of[1];
            const bool is_fuller = !state.pass || shortfall < state.shortfall;
            auto gains_share = [&](f64 share) {
                return is_fuller || (shortfall == state.shortfall && cost < state.cost * (1 - share));
            };
            state.stalled = gains_share(worth) ? 0 : state.stalled + 1;
            state.scatters = shortfall > 0 && !is_fuller;
            state.pass++;
            if (!gains_share(1e-9)) {
                return after_pass(state);
            }
            state.shortfall = shortfall;
            state.cost = cost;
            merits[cluster.index] = (f64)shortfall;
            merits[cluster.count + cluster.index] = cost * (trial.demand_scale / trial.weight_scale);
            return KEEP;
        };
        cluster.sum(Sums<2>{}, shortfall_and_cost, conclude);
    }

    // Remembers the state as the best.
    FN void keep(Cluster& cluster) const {
        cluster.each([&](i32 v) { best[v] = labels[v]; }, after_pass(states[cluster.index]));
    }

    // Each vertex takes as its target the label across a random, heavy edge. Short parts come first.
    FN void pick(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        const i64 pass = states[cluster.index].pass;
        const bool scatters = states[cluster.index].scatters != 0;
        auto may_move = [&](i32 v) { return scatters || awake[v] || targets[v] >= 0; };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 label = labels[cluster.indices[e]];
            if (label == labels[v]) {
                return nobody();
            }
            const f64 score = cluster.weight(e) * (0.25 + unit_noise(e, (u64)salt + pass));
            return Best{trial.is_short(label) ? score : -1 / score, label};
        };
        auto of_row = [&](i32 v, Best found) {
            i32 target = (i32)found.id;
            if (scatters && found.score < 0) {
                const i32 drawn = (i32)(mix(v, (u64)salt - pass) % parts);
                target = trial.is_short(drawn) ? drawn : target;
            }
            const bool stays = moving[v] || trial.of[labels[v]].demand - trial.demand(v) < trial.floor;
            targets[v] = stays ? -1 : target;
            awake[v] = found.id >= 0;
            moving[v] = 0;
        };
        cluster.rows(may_move, nobody(), of_arc, of_row, RATE);
    }

    // Finds each move's gain. A vertex withdraws if it would lose more than the slack of its inner weight.
    FN void rate(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        const f64 allowed = slack * (f64)(COOLING - states[cluster.index].pass % COOLING) / COOLING;
        auto has_target = [&](i32 v) { return targets[v] >= 0; };
        auto of_arc = [&](i32 v, i32 e) { return ties_of(trial, v, e, labels[cluster.indices[e]]); };
        auto of_row = [&](i32 v, Counts ties) { gains[v] = gain_of(trial, v, ties, allowed); };
        cluster.rows(has_target, Counts{0, 0}, of_arc, of_row, CONFIRM);
    }

    // A vertex moves if that does no harm once every neighbour with a better gain has moved.
    FN void confirm(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        auto is_offered = [&](i32 v) { return targets[v] >= 0 && gains[v] > -infinity(); };
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            return ties_of(trial, v, e, targets[u] >= 0 && ranks_before(gains, u, v) ? targets[u] : labels[u]);
        };
        auto of_row = [&](i32 v, Counts ties) {
            moving[v] = is_filling(trial, v) || gain_of(trial, v, ties, 0.0) >= 0;
            if (moving[v]) {
                announce(cluster, trial, v);
            }
        };
        cluster.rows(is_offered, Counts{0, 0}, of_arc, of_row, TRIM);
    }

    // Where too much would leave a part or fill it, one of those vertices is drawn, and stays with all that gain less.
    FN void trim(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        auto stays = [&](i32 v) {
            if (!moving[v] || !(cluster.demands[v] > 0)) {
                return 0;
            }
            // Ties go by id. Otherwise the leaves of a star would stay one at a time.
            auto trails = [&](i32 u) {
                const f64 ours = gains[v] / cluster.demands[v];
                const f64 theirs = gains[u] / cluster.demands[u];
                return ours < theirs || (!(ours > theirs) && v >= u);
            };
            const PartTotals& from = trial.of[labels[v]];
            const PartTotals& into = trial.of[targets[v]];
            const i32 leaver = (i32)from.leaving_lot;
            const i32 filler = (i32)into.filling_lot;
            const bool drains = from.demand - from.leaving < trial.floor;
            const bool floods =
                is_filling(trial, v) && into.demand + into.filling - trial.demand(filler) >= trial.floor;
            moving[v] = !((drains && trails(leaver)) || (floods && trails(filler)));
            return (i32)!moving[v];
        };
        cluster.sum(0, stays, [](i32 stayed) -> Phase { return stayed ? FORGET : MOVE; });
    }

    // After a trim, clears what the parts have been told.
    FN void forget(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (v - cluster.begin < parts) {
                totals[v].forget_moves();
            }
        };
        cluster.each(of_vertex, ANNOUNCE_AGAIN);
    }

    // Tells them of the moves that are left.
    FN void announce_again(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        auto of_vertex = [&](i32 v) {
            if (moving[v]) {
                announce(cluster, trial, v);
            }
        };
        cluster.each(of_vertex, TRIM);
    }

    // Updates the parts' totals for the moves, and wakes the neighbours.
    FN void move(Cluster& cluster) const {
        const Trial trial = trial_of(cluster);
        auto is_moving = [&](i32 v) { return moving[v] != 0; };
        auto cut_before_and_after = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            const i64 was = labels[u] != labels[v] ? trial.weight(e) : 0;
            const i64 is = (moving[u] ? targets[u] : labels[u]) != targets[v] ? trial.weight(e) : 0;
            if (!moving[u] && is != was) {
                cluster.add(&trial.of[labels[u]].boundary, is - was);
            }
            poke(awake + u, (u8)1);
            return Counts{was, is};
        };
        auto of_row = [&](i32 v, Counts cut) {
            cluster.add(&trial.of[labels[v]].boundary, -cut.first);
            cluster.add(&trial.of[labels[v]].demand, -trial.demand(v));
            cluster.add(&trial.of[targets[v]].boundary, cut.second);
            cluster.add(&trial.of[targets[v]].demand, trial.demand(v));
        };
        cluster.rows(is_moving, Counts{0, 0}, cut_before_and_after, of_row, SETTLE);
    }
};

KERNEL(clusters, 0)
void move_vertices(Launch launch, Plan plan, Batch batch, Moves step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Moves::START: return step.start(cluster);
            case Moves::TALLY: return step.tally(cluster);
            case Moves::SETTLE: return step.settle(cluster);
            case Moves::KEEP: return step.keep(cluster);
            case Moves::PICK: return step.pick(cluster);
            case Moves::RATE: return step.rate(cluster);
            case Moves::CONFIRM: return step.confirm(cluster);
            case Moves::TRIM: return step.trim(cluster);
            case Moves::FORGET: return step.forget(cluster);
            case Moves::ANNOUNCE_AGAIN: return step.announce_again(cluster);
            case Moves::MOVE: return step.move(cluster);
        }
    });
}
