// Boundary moves that lower the sum over the parts of boundary plus toll over demand. They keep the number of parts,
// and go on through worse states in search of a better one. include/moves.cuh has the method.

// The slack falls over so many passes, and then starts again.
constexpr int COOLING = 8;

struct Searching {
    i64 pass;
    i64 stalled;    // passes since the last gain that was worth having
    i64 scatters;   // whether a short part has stopped growing, and so may take any vertex
    i64 shortfall;  // of the best state so far
    f64 cost;
};

// Finds the best state that the moves meet: first by the parts' summed shortfall of demand, and then by the objective.
struct Moves {
    const i32* before;
    i32 parts;
    f64 least;     // the demand that each part should have
    f64 toll;      // a weight that each part pays beside its boundary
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

    FN f64 cost_of(const Trial& trial, const PartTotals& part) const {
        return ((f64)part.boundary + as_fixed_weight(trial, toll)) / (f64)part.demand;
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
        const f64 by_leaving = ((degree - 2 * inner) - own * cost_of(trial, from)) / left;
        const f64 by_joining = ((2 * outer - degree) + own * cost_of(trial, into)) / grown;
        const f64 gain = by_leaving + by_joining;
        const f64 least_gain = allowed > 0 ? -allowed * inner * (1 / left + 1 / grown) : 0.0;
        return is_filling(trial, v) || gain >= least_gain ? gain : -infinity();
    }

    // Gives the moved vertices their labels, and compares the new state with the best one.
    FN void settle(Cluster& cluster) const {
        Searching& state = states[cluster.index];
        const Trial trial = trial_of(cluster, totals, least);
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
            return Sums<2>{{shortfall, cost_of(trial, trial.of[label])}};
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
        const Trial trial = trial_of(cluster, totals, least);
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
        const Trial trial = trial_of(cluster, totals, least);
        const f64 allowed = slack * (f64)(COOLING - states[cluster.index].pass % COOLING) / COOLING;
        auto has_target = [&](i32 v) { return targets[v] >= 0; };
        auto of_arc = [&](i32 v, i32 e) { return ties_of(*this, trial, v, e, labels[cluster.indices[e]]); };
        auto of_row = [&](i32 v, Counts ties) { gains[v] = gain_of(trial, v, ties, allowed); };
        cluster.rows(has_target, Counts{0, 0}, of_arc, of_row, CONFIRM);
    }

    // A vertex moves if that does no harm once every neighbour with a better gain has moved.
    FN void confirm(Cluster& cluster) const {
        const Trial trial = trial_of(cluster, totals, least);
        auto of_row = [&](i32 v, Counts ties) {
            moving[v] = is_filling(trial, v) || gain_of(trial, v, ties, 0.0) >= 0;
            if (moving[v]) {
                announce(cluster, trial, v);
            }
        };
        confirm_moves(*this, cluster, trial, of_row, TRIM);
    }

    // Where too much would leave a part or fill it, one of those vertices is drawn, and stays with all that gain less.
    FN void trim(Cluster& cluster) const {
        const Trial trial = trial_of(cluster, totals, least);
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
        const Trial trial = trial_of(cluster, totals, least);
        auto of_vertex = [&](i32 v) {
            if (moving[v]) {
                announce(cluster, trial, v);
            }
        };
        cluster.each(of_vertex, TRIM);
    }
};

KERNEL(clusters, 0)
void move_vertices(Launch launch, Plan plan, Batch batch, Moves step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto trial = [&] { return trial_of(cluster, step.totals, step.least); };
        switch (cluster.phase) {
            case Moves::START: return start_moves(step, cluster, step.parts, Moves::TALLY);
            case Moves::TALLY: return tally_parts(step, cluster, trial(), Moves::SETTLE);
            case Moves::SETTLE: return step.settle(cluster);
            case Moves::KEEP: return step.keep(cluster);
            case Moves::PICK: return step.pick(cluster);
            case Moves::RATE: return step.rate(cluster);
            case Moves::CONFIRM: return step.confirm(cluster);
            case Moves::TRIM: return step.trim(cluster);
            case Moves::FORGET: return step.forget(cluster);
            case Moves::ANNOUNCE_AGAIN: return step.announce_again(cluster);
            case Moves::MOVE: return make_moves(step, cluster, trial(), Moves::SETTLE);
        }
    });
}
