// Boundary moves that lower the sum of boundary over demand. They follow Jet, as refinement.cu does, but keep the number
// of parts, and go on through worse states in search of a better one. Each cluster is one trial.
//
// A label is below `parts`, and has its totals at that place in its cluster. Totals are integers. Each phase reads what
// the one before wrote, and writes its own vertex or updates integers, so the order of threads cannot matter.

constexpr int COOLING = 8;  // The slack falls over so many passes, and then starts again.

struct PartTotals {
    i64 demand, boundary;
    i64 leaving, filling;          // the demand that is about to move out, and into a part that is short of demand
    i64 leaving_lot, filling_lot;  // the lowest lot among those vertices, which draws one of them at random
};

struct Searching {
    i64 pass, stalled, shortfall, scatter;
    f64 cost;
};

// labels = the best state met: first by the parts' summed shortfall below `least` demand, and then by the objective.
// The search ends after `patience` passes that gain less than the share `worth`. The rows of merits hold the two.
KERNEL(clusters, 0) move_vertices(BATCH, const i32* before, i32 parts, f64 least, f64 slack, i32 patience, f64 worth,
                                  i32 most_passes, i64 salt, i32* best, f64* merits, PER_VERTEX(6) i64* tallies,
                                  PER_VERTEX(1) i32* labels, PER_VERTEX(1) i32* targets, PER_VERTEX(1) f64* gains,
                                  PER_VERTEX(1) u8* awake, PER_VERTEX(1) u8* moving, PER_CLUSTER(5) i64* states) {
    enum { START, TALLY, MOVE, SETTLE, KEEP, PICK, RATE, CONFIRM, TRIM, FORGET, ANNOUNCE };
    each_cluster(PLAN, [=](Cluster& c) {
        Searching& state = ((Searching*)states)[c.index];
        PartTotals* of = (PartTotals*)tallies + c.begin;
        const f64 weight_scale = c.figure(WEIGHT_SCALE), demand_scale = c.figure(DEMAND_SCALE);
        const i64 floor = fixed(least, demand_scale);
        const f64 heat = c.phase == RATE ? slack * (f64)(COOLING - state.pass % COOLING) / COOLING : 0.0;
        auto weight = [&](i32 e) { return fixed(c.weight(e), weight_scale); };
        auto demand = [=](i32 v) { return fixed_or_zero(demands[v], demand_scale); };
        auto is_short = [=](i32 label) { return of[label].demand < floor; };
        auto is_filling = [=](i32 v) { return is_short(targets[v]) && demands[v] > 0; };
        auto has_target = [=](i32 v) { return targets[v] >= 0; };
        auto forget = [=](i32 label) {
            of[label].leaving = of[label].filling = 0, of[label].leaving_lot = of[label].filling_lot = I64_MAX;
        };
        auto announce = [&](i32 v) {
            if (!(demands[v] > 0)) return;
            const i64 lot = (i64)(mix(v, (u64)salt + state.pass) >> 33) << 32 | v;
            c.add(&of[labels[v]].leaving, demand(v)), c.lower(&of[labels[v]].leaving_lot, lot);
            if (is_filling(v)) c.add(&of[targets[v]].filling, demand(v)), c.lower(&of[targets[v]].filling_lot, lot);
        };
        switch (c.phase) {
        case START:
        case FORGET:
        case KEEP:
        case ANNOUNCE: {
            const i32 then = c.phase == START ? TALLY : c.phase == FORGET ? ANNOUNCE : c.phase == ANNOUNCE ? TRIM
                             : state.pass > most_passes || state.stalled > patience ? DONE : (i32)PICK;
            return c.each([&](i32 v) {
                if (c.phase == KEEP) return (void)(best[v] = labels[v]);
                if (c.phase == ANNOUNCE) return moving[v] ? announce(v) : (void)0;
                if (v - c.begin < parts) forget(v - c.begin);
                if (c.phase == FORGET) return;
                if (v - c.begin < parts) of[v - c.begin].demand = of[v - c.begin].boundary = 0;
                labels[v] = before[v], targets[v] = -1, moving[v] = 0;
                if (v == c.begin) state.pass = 0;
            }, then);
        }
        case TALLY:
            return c.rows(Every{}, 0LL, [&](i32 v, i32 e) { return labels[indices[e]] != labels[v] ? weight(e) : 0; },
                          [&](i32 v, i64 outer) {
                c.add(&of[labels[v]].demand, demand(v));
                if ((awake[v] = outer > 0)) c.add(&of[labels[v]].boundary, outer);
            }, SETTLE);
        case SETTLE:
            return c.sum(Sums<2>{}, [&](i32 v) {
                if (moving[v]) labels[v] = targets[v];
                const i32 label = v - c.begin;
                if (label >= parts) return Sums<2>{};
                forget(label);
                const f64 own = (f64)of[label].demand;
                return Sums<2>{{is_short(label) ? ceil((1 - own / (f64)floor) * 0x1p30) : 0.0, (f64)of[label].boundary / own}};
            }, [&](Sums<2> total) {
                const i64 shortfall = (i64)total.of[0];
                const bool filled = !state.pass || shortfall < state.shortfall, level = shortfall == state.shortfall;
                const bool better = filled || (level && total.of[1] < state.cost * (1 - 1e-9));
                state.stalled = filled || (level && total.of[1] < state.cost * (1 - worth)) ? 0 : state.stalled + 1;
                state.scatter = shortfall > 0 && !filled, state.pass++;
                if (!better) return state.pass > most_passes || state.stalled > patience ? DONE : (i32)PICK;
                merits[c.index] = (f64)(state.shortfall = shortfall);
                merits[clusters + c.index] = (state.cost = total.of[1]) * (demand_scale / weight_scale);
                return (i32)KEEP;
            });
        case PICK:  // A label across a random, heavy edge. If a short part has stopped growing, it may take any vertex.
            return c.rows([=, all = state.scatter != 0](i32 v) { return all || awake[v] || targets[v] >= 0; }, nobody(),
                          [&, jitter = (u64)salt + state.pass](i32 v, i32 e) {
                const i32 label = labels[indices[e]];
                if (label == labels[v]) return nobody();
                const f64 score = c.weight(e) * (0.25 + unit_noise(e, jitter));
                return Best{is_short(label) ? score : -1 / score, label};
            }, [&](i32 v, Best found) {
                const i32 any = state.scatter && found.score < 0 ? (i32)(mix(v, (u64)salt - state.pass) % parts) : -1;
                const bool stays = moving[v] || of[labels[v]].demand - demand(v) < floor;
                targets[v] = stays ? -1 : any >= 0 && is_short(any) ? any : (i32)found.id;
                awake[v] = found.id >= 0, moving[v] = 0;
            }, RATE);
        case RATE:     // A vertex withdraws if it would lose more than the slack of its inner weight.
        case CONFIRM:  // It moves if that does no harm once every neighbour with a better gain has moved.
            return c.rows([&](i32 v) { return has_target(v) && (c.phase == RATE || gains[v] > -infinity()); }, Counts{0, 0},
                          [&](i32 v, i32 e) {
                const i32 u = indices[e];
                const bool ahead = c.phase == CONFIRM && has_target(u) && (gains[u] > gains[v] || (gains[u] == gains[v] && u < v));
                const i32 label = ahead ? targets[u] : labels[u];
                return Counts{label == labels[v] ? weight(e) : 0, label == targets[v] ? weight(e) : 0};
            }, [&](i32 v, Counts to) {
                const PartTotals &from = of[labels[v]], &into = of[targets[v]];
                const f64 degree = degrees[v] * weight_scale, own = (f64)demand(v);
                const f64 left = (f64)(from.demand - demand(v)), grown = (f64)(into.demand + demand(v));
                const f64 gain = ((degree - 2 * (f64)to.first) - own * ((f64)from.boundary / (f64)from.demand)) / left +
                                 ((2 * (f64)to.second - degree) + own * ((f64)into.boundary / (f64)into.demand)) / grown;
                if (c.phase == RATE)
                    gains[v] = is_filling(v) || gain >= -heat * (f64)to.first * (1 / left + 1 / grown) ? gain : -infinity();
                else if ((moving[v] = is_filling(v) || gain >= 0)) announce(v);
            }, c.phase + 1);
        case TRIM:  // Where too much would leave a part or fill it, one vertex is drawn, and stays with all that gain less.
            return c.sum(0, [&](i32 v) {
                if (!moving[v] || !(demands[v] > 0)) return 0;
                auto trails = [&](i32 u) {  // Ties go by id. Otherwise the leaves of a star would stay one at a time.
                    const f64 ours = gains[v] / demands[v], theirs = gains[u] / demands[u];
                    return ours < theirs || (!(ours > theirs) && v >= u);
                };
                const PartTotals &from = of[labels[v]], &into = of[targets[v]];
                const i32 leaver = (i32)from.leaving_lot, filler = (i32)into.filling_lot;
                const bool stays = (from.demand - from.leaving < floor && trails(leaver)) ||
                                   (is_filling(v) && into.demand + into.filling - demand(filler) >= floor && trails(filler));
                return moving[v] = !stays, (i32)stays;
            }, [](i32 stayed) { return stayed ? FORGET : MOVE; });
        default:
            return c.rows([=](i32 v) { return moving[v] != 0; }, Counts{0, 0}, [&](i32 v, i32 e) {
                const i32 u = indices[e];
                const i64 was = labels[u] != labels[v] ? weight(e) : 0;
                const i64 is = (moving[u] ? targets[u] : labels[u]) != targets[v] ? weight(e) : 0;
                if (!moving[u] && is != was) c.add(&of[labels[u]].boundary, is - was);
                return poke(awake + u, (u8)1), Counts{was, is};
            }, [&](i32 v, Counts outer) {
                c.add(&of[labels[v]].boundary, -outer.first), c.add(&of[labels[v]].demand, -demand(v));
                c.add(&of[targets[v]].boundary, outer.second), c.add(&of[targets[v]].demand, demand(v));
            }, SETTLE);
        }
    });
}
