// Moves that raise the modularity: they lower the sum over the parts of boundary plus a price times demand squared.
// Parts may run empty. include/moves.cuh has the method.
//
// A vertex weighs every label among its neighbours. For that each row has a hash table, of two slots an arc. The order
// of threads decides where a label lands in it, but not its sum, and only the best sum is used.

struct Rising {
    i64 pass;
    i64 stalled;  // passes since the last gain that was worth having
    f64 cost;     // of the best state so far
};

struct ModularMoves {
    const i32* before;
    const i32* fences;  // a vertex takes only the label of a place that has the same entry here as it has
    f64 volume;         // the input's, times the resolution. The price is this over the squared total demand.
    f64 slack;          // the most of its inner weight that a vertex may offer to lose
    f64 jitter;
    i32 patience;  // the search ends after so many passes
    f64 worth;     // that gain less than this share
    i32 most_passes;
    i64 salt;
    i32* slot_labels;  // a label plus 1, or 0 in a free slot. Both arrays are zero before and after.
    i64* slot_weights;
    i32* best;
    f64* costs;  // per cluster, of the best state
    PerVertex<PartTotals> totals;
    PerVertex<i32> labels;
    PerVertex<i32> targets;
    PerVertex<f64> gains;  // without a target: about the most that a move could gain, or infinity if that is unknown
    PerVertex<i64> inner;  // the weight to the vertex's own part
    PerVertex<u8> awake;
    PerVertex<u8> moving;
    PerCluster<Rising> states;

    enum : Phase { START, TALLY, SETTLE, KEEP, STIR, WEIGH, PICK, CONFIRM, MOVE };

    // In fixed point.
    FN f64 price_of(const Trial& trial) const {
        const f64 demand = trial.cluster.figure(DEMAND) * trial.demand_scale;
        return as_fixed_weight(trial, volume) / demand / demand;
    }

    FN Phase after_pass(const Rising& state) const {
        return state.pass > most_passes || state.stalled > patience ? DONE : STIR;
    }

    // A vertex looks again if a neighbour has moved, or if its offer was not confirmed. After a move it rests a pass.
    FN bool may_move(i32 v) const { return !moving[v] && (awake[v] || targets[v] >= 0); }

    // Half of what v saves by being in a part rather than alone. The part has this weight to v, and this other demand.
    FN f64 pull(const Trial& trial, f64 price, i32 v, f64 weight, i64 others) const {
        return weight - price * (f64)trial.demand(v) * (f64)others;
    }

    FN f64 pull_of_own(const Trial& trial, f64 price, i32 v, i64 weight) const {
        return pull(trial, price, v, (f64)weight, trial.of[labels[v]].demand - trial.demand(v));
    }

    FN bool is_alone(const Trial& trial, i32 v) const { return trial.of[labels[v]].demand == trial.demand(v); }

    // Adds a weight to a label's slot in v's table, which always has free slots.
    FN void add_to_table(const Cluster& cluster, i32 v, i32 label, i64 weight) const {
        const i64 first = 2LL * cluster.indptr[v];
        const u64 slots = 2ULL * cluster.row_length(v);
        const bool is_shared = cluster.is_shared_row(v);
        for (u64 place = (u64)((u32)label * 0x9e3779b9u) * slots >> 32;; place = place + 1 < slots ? place + 1 : 0) {
            const i64 slot = first + (i64)place;
            const i32 held = is_shared ? atomic_swap_if(slot_labels + slot, 0, label + 1) : slot_labels[slot];
            if (held != 0 && held != label + 1) {
                continue;
            }
            if (is_shared) {
                atomic_add(slot_weights + slot, weight);
            } else {
                slot_labels[slot] = label + 1;
                slot_weights[slot] += weight;
            }
            return;
        }
    }

    // Gives the moved vertices their labels, and compares the new state with the best one.
    FN void settle(Cluster& cluster, const Trial& trial) const {
        Rising& state = states[cluster.index];
        const f64 price = price_of(trial);
        auto cost_of_part = [&](i32 v) {
            if (moving[v]) {
                labels[v] = targets[v];
            }
            if (state.pass == 0) {
                inner[v] = 0;
                gains[v] = infinity();
            }
            const f64 demand = (f64)totals[v].demand;
            return (f64)totals[v].boundary + price * demand * demand;
        };
        auto conclude = [&](f64 cost) -> Phase {
            auto gains_share = [&](f64 share) { return !state.pass || cost < state.cost * (1 - share); };
            const bool is_best = gains_share(1e-9);
            state.stalled = gains_share(worth) ? 0 : state.stalled + 1;
            state.pass++;
            if (!is_best) {
                return after_pass(state);
            }
            state.cost = cost;
            costs[cluster.index] = cost / trial.weight_scale;
            return KEEP;
        };
        cluster.sum(0.0, cost_of_part, conclude);
    }

    // Remembers the state as the best.
    FN void keep(Cluster& cluster) const {
        cluster.each([&](i32 v) { best[v] = labels[v]; }, after_pass(states[cluster.index]));
    }

    FN bool is_offered(i32 v) const { return gains[v] > -slack * (f64)inner[v]; }

    // A vertex that had no offer stays asleep until the neighbours that moved elsewhere weigh enough to give it one.
    FN void stir(Cluster& cluster, const Trial& trial) const {
        auto had_no_offer = [&](i32 v) { return awake[v] && targets[v] < 0 && gains[v] < infinity(); };
        auto of_arc = [&](i32 v, i32 e) -> i64 {
            const i32 u = cluster.indices[e];
            return moving[u] && labels[u] != labels[v] ? trial.weight(e) : 0;
        };
        auto of_row = [&](i32 v, i64 moved) {
            gains[v] += 2 * (f64)moved;
            awake[v] = is_offered(v);
        };
        cluster.rows(had_no_offer, 0LL, of_arc, of_row, WEIGH);
    }

    // Adds up each vertex's weight to each label that it may take.
    FN void weigh(Cluster& cluster, const Trial& trial) const {
        auto of_arc = [&](i32 v, i32 e) -> i64 {
            const i32 label = labels[cluster.indices[e]];
            if (label == labels[v]) {
                return trial.weight(e);
            }
            if (fences[cluster.begin + label] == fences[v]) {
                add_to_table(cluster, v, label, trial.weight(e));
            }
            return 0;
        };
        cluster.rows([&](i32 v) { return may_move(v); }, 0LL, of_arc, [&](i32 v, i64 own) { inner[v] = own; }, PICK);
    }

    // Each vertex takes as its target the label that pulls it most, and clears its table. One that is alone waits for
    // lighter parts to come to it: a hub that went to one of its leaves would hold up all the others.
    FN void pick(Cluster& cluster, const Trial& trial) const {
        const f64 price = price_of(trial);
        const u64 pass_salt = (u64)salt + states[cluster.index].pass;
        auto of_slot = [&](i32 v, i64 slot) {
            const i32 label = slot_labels[slot] - 1;
            if (label < 0) {
                return nobody();
            }
            const f64 weight = (f64)slot_weights[slot] * (1 + jitter * unit_noise((u64)v << 32 | label, pass_salt));
            slot_labels[slot] = 0;
            slot_weights[slot] = 0;
            const i64 demand = trial.of[label].demand;
            const bool is_lighter = is_alone(trial, v) && demand < trial.demand(v);
            return is_lighter ? nobody() : Best{pull(trial, price, v, weight, demand), label};
        };
        auto of_arc = [&](i32 v, i32 e) {
            return moving[v] ? nobody() : of_slot(v, 2LL * e) + of_slot(v, 2LL * e + 1);
        };
        auto of_row = [&](i32 v, Best found) {
            targets[v] = -1;
            if (moving[v]) {
                moving[v] = 0;
                gains[v] = infinity();
                return;
            }
            awake[v] = 0;
            gains[v] = (found.id < 0 ? 0.0 : found.score) - pull_of_own(trial, price, v, inner[v]);
            if (found.id >= 0 && is_offered(v)) {
                targets[v] = (i32)found.id;
            }
        };
        cluster.rows([&](i32 v) { return moving[v] || may_move(v); }, nobody(), of_arc, of_row, CONFIRM);
    }

    // A vertex moves if its target still pulls it at least as much as its own part.
    FN void confirm(Cluster& cluster, const Trial& trial) const {
        const f64 price = price_of(trial);
        auto decide = [&](i32 v, Counts ties) {
            const f64 pull_of_target = pull(trial, price, v, (f64)ties.second, trial.of[targets[v]].demand);
            moving[v] = ties.second > 0 && pull_of_target >= pull_of_own(trial, price, v, ties.first);
        };
        confirm_moves(*this, cluster, trial, decide, MOVE);
    }
};

KERNEL(clusters, 0)
void raise_modularity(Launch launch, Plan plan, Batch batch, ModularMoves step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        const Trial trial = trial_of(cluster, step.totals, 0.0);
        switch (cluster.phase) {
            case ModularMoves::START: return start_moves(step, cluster, cluster.size(), ModularMoves::TALLY);
            case ModularMoves::TALLY: return tally_parts(step, cluster, trial, ModularMoves::SETTLE);
            case ModularMoves::SETTLE: return step.settle(cluster, trial);
            case ModularMoves::KEEP: return step.keep(cluster);
            case ModularMoves::STIR: return step.stir(cluster, trial);
            case ModularMoves::WEIGH: return step.weigh(cluster, trial);
            case ModularMoves::PICK: return step.pick(cluster, trial);
            case ModularMoves::CONFIRM: return step.confirm(cluster, trial);
            case ModularMoves::MOVE: return make_moves(step, cluster, trial, ModularMoves::SETTLE);
        }
    });
}
