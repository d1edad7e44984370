// Kernels that take each cluster of a batch through a whole step of an algorithm.
//
// A step is a struct that holds its arrays, with a function for each of its phases. A phase is one pass over the
// cluster, such as `each`, `sum` or `rows` below. The pass ends by naming the next phase, or by handing its total to a
// function `conclude`, which runs once and names it. Every step starts with its phase 0.
//
// A cluster of up to `solo_work` is one team's. That team runs phase after phase in one launch, while the cluster
// stays in its cache. A larger one is shared among teams, a tile at a time, as turns.cuh says. There the team
// that arrives last adds up the tiles' totals and concludes. Both ways add in the same order, and give the same bits.

typedef i32 Phase;
constexpr Phase DONE = -1;

// A `conclude` that has no use for the total.
FN auto go_to(Phase next) {
    return [=](auto) { return next; };
}

enum Cell { TOTAL, SLICE, CARRY };
constexpr int CELL_WORDS = 10;

// One cluster, as one team sees it. Its vertices run from `begin` to `end`, in the arrays of the whole batch.
class Cluster : public Batch {
public:
    i32 index;
    i32 begin;
    i32 end;
    Phase phase;

    FN Cluster(const Batch& batch, const Plan& plan) : Batch(batch), plan(plan) {}

    FN i32 size() const { return end - begin; }
    FN f64 figure(Figure which) const { return figure_of(index, which); }

    // One over the mean weight of an edge.
    FN f64 per_weight() const { return figure(ARCS) / figure(VOLUME); }

    // Its range in a list of all edges.
    FN i32 first_edge() const { return indptr[begin] / 2; }
    FN i32 last_edge() const { return indptr[end] / 2; }

    // A `conclude` that writes the total to the cluster's entry of an array.
    template <class T>
    FN auto store_in(T* array, Phase next = DONE) const {
        return [entry = array + index, next](auto total) {
            *entry = (T)total;
            return next;
        };
    }

    // An addition that any thread may make in any pass, and that the next phase sees.
    FN void add(i64* at, i64 value) {
#if ON_DEVICE
        atomic_add(at, value);
#else
        if (has_one_thread()) {
            *at = wrapping_add(*at, value);
        } else {
            held.add(at, value);
        }
#endif
    }

    // The same for a minimum of integers.
    template <class T>
    FN void lower(T* at, T value) const {
        if (has_one_thread()) {
            *at = smaller(*at, value);
        } else if (value < peek(at)) {
            atomic_min(at, value);
        }
    }

    // Adds to a counter at once, and returns it as it was. Which thread gets which number is left to chance.
    FN i32 take(i32* counter, i32 count) const {
        return has_one_thread() ? (*counter += count) - count : atomic_take(counter, count);
    }

    // Whether no other thread works on the cluster, so that it needs no atomics.
    FN bool has_one_thread() const { return !ON_DEVICE && is_one_teams; }

    // Whether several threads may work on the arcs of a row at once.
    FN bool is_shared_row(i32 v) const {
        return row_length(v) > (ON_DEVICE ? smaller(THREAD_ROW, (i32)plan.tile_work) : plan.tile_work);
    }

    // Where each slot's share of some items starts. The shares are equal, unless they would be small.
    FN auto shares_of(i32 from, i32 to) const {
        const i64 share = larger((to - from) / tiles + 1, 4 * BLOCK);
        return [=, first = first](i32 slot) { return (i32)smaller(from + (slot - first) * share, (i64)to); };
    }

    // body(v) for each vertex.
    template <class Body>
    FN void each(Body body, Phase then) {
        auto on_tile = [&](i32, Tile tile) {
            team_each(tile.begin, tile.end, body);
            team_sync();
        };
        pass(Nothing{}, quietly(on_tile), go_to(then));
    }

    // conclude(the sum of term(v) over the vertices). A term that returns floats may write only its own vertex.
    template <class R, class Term, class Conclude>
    FN void sum(R none, Term term, Conclude conclude) {
        auto on_tile = [&](i32, Tile tile) { return team_sum_apart(tile.begin, tile.end, none, term); };
        pass(none, on_tile, conclude);
    }

    // conclude(the sum of term(i) over a range of other items, such as edges or sinks), which the tiles share evenly.
    template <class R, class Term, class Conclude>
    FN void sum_over(i32 from, i32 to, R none, Term term, Conclude conclude) {
        auto start_of = shares_of(from, to);
        pass(none, [&](i32 slot, Tile) { return team_sum(start_of(slot), start_of(slot + 1), none, term); }, conclude);
    }

    // The whole team calls body(the number of a tile, how many there are). It ends with a barrier.
    template <class Body>
    FN void each_part(Body body, Phase then) {
        pass(Nothing{}, quietly([&](i32 slot, Tile) { body(slot - first, tiles); }), go_to(then));
    }

    // conclude(the sum of term(begin, end) over the tiles' vertices). The whole team calls it, and it ends with a
    // barrier.
    template <class R, class Term, class Conclude>
    FN void sum_tiles(R none, Term term, Conclude conclude) {
        pass(none, [&](i32, Tile tile) { return tile.end > tile.begin ? term(tile.begin, tile.end) : none; }, conclude);
    }

    // body(i) for each of such items.
    template <class Body>
    FN void each_of(i32 from, i32 to, Body body, Phase then) {
        sum_over(from, to, Nothing{}, quietly(body), go_to(then));
    }

    // finish(i, the sum of term(i, e) over its entries) for some rows of another CSR array. With their entries, those
    // are no more than the cluster's vertices and arcs.
    template <class T, class Term, class Finish, class Conclude>
    FN void other_rows(const i32* starts, i32 from, i32 to, T zero, Term term, Finish finish, Conclude conclude) {
        auto start_of = [&](i32 slot) {
            const i64 work = work_before(starts, from) + (i64)(slot - first) * plan.tile_work;
            const bool is_past = slot == first + tiles || work >= work_before(starts, to);
            return is_past ? to : first_where(from, to, [&](i32 i) { return work_before(starts, i) >= work; });
        };
        auto on_tile = [&](i32 slot, Tile) {
            return team_rows(starts, start_of(slot), start_of(slot + 1), Every{}, zero, term, Nothing{},
                             quietly(finish));
        };
        pass(Nothing{}, on_tile, conclude);
    }

    // conclude(the sum of finish(v, the sum of term(v, e) over v's arcs) over the wanted rows).
    template <class T, class R, class Want, class Term, class Finish, class Conclude>
    FN void rows(Want want, T zero, Term term, R none, Finish finish, Conclude conclude) {
        auto whole_rows = [&](i32 from, i32 to) { return team_rows(indptr, from, to, want, zero, term, none, finish); };
        row_pass(want, zero, term, none, finish, whole_rows, conclude);
    }

    // The same, where `finish` returns nothing.
    template <class T, class Want, class Term, class Finish>
    FN void rows(Want want, T zero, Term term, Finish finish, Phase then) {
        rows(want, zero, term, Nothing{}, quietly(finish), go_to(then));
    }

    // body(v, e) for each arc of the wanted rows.
    template <class Want, class Body>
    FN void arcs(Want want, Body body, Phase then) {
        rows(want, Nothing{}, quietly(body), [](i32, Nothing) {}, then);
    }

    // `rows` for the product of the adjacency matrix with x. finish may write only its own vertex, and not in x.
    template <class R, class Finish, class Conclude>
    FN void products(const f64* x, R none, Finish finish, Conclude conclude) {
        products(weights, unit, x, none, finish, conclude);
    }

    // The same with other entries in the matrix, and for vectors of any type.
    template <class W, class X, class R, class Finish, class Conclude>
    FN void products(const W* entries, bool are_ones, const X* x, R none, Finish finish, Conclude conclude) {
        auto whole_rows = [&](i32 from, i32 to) {
            return team_products(indptr, indices, entries, are_ones, from, to, x, none, finish);
        };
        auto term = [&](i32, i32 e) { return are_ones ? x[indices[e]] : entries[e] * x[indices[e]]; };
        row_pass(Every{}, X{}, term, none, finish, whole_rows, conclude);
    }

    // conclude(the sum of visit(v, the sum of the terms before v, term(v))). On several tiles this takes two phases.
    template <class R, class Term, class Visit, class Conclude>
    FN void prefixes(Term term, R none, Visit visit, Conclude conclude) {
        prefixes_of([](i32, Tile tile) { return tile; }, tiles > 1, term, none, visit, conclude);
    }

    // The same over a range of other items.
    template <class R, class Term, class Visit, class Conclude>
    FN void prefixes_over(i32 from, i32 to, Term term, R none, Visit visit, Conclude conclude) {
        auto start_of = shares_of(from, to);
        auto items_of = [&](i32 slot, Tile) { return Tile{index, start_of(slot), start_of(slot + 1)}; };
        prefixes_of(items_of, start_of(first + 1) < to, term, none, visit, conclude);
    }

    // The same, where `visit` returns nothing.
    template <class Term, class Visit>
    FN void prefixes(Term term, Visit visit, Phase then) {
        prefixes(term, Nothing{}, quietly(visit), go_to(then));
    }

    // emit(v, e, its rank in the row) for the arcs of the wanted rows that keep(v, e) accepts. Also up to two phases.
    template <class Want, class Keep, class Emit>
    FN void kept_arcs(Want want, Keep keep, Emit emit, Phase then) {
        auto counter_of = [&](i32 hub) { return [&, hub](i32 e) { return Counts{want(hub) && keep(hub, e), 0}; }; };
        if (tiles > 1 && !is_resumed) {
            return count_first(
                [&](i32, Tile tile) { return team_sum(tile.first, tile.last, Counts{0, 0}, counter_of(tile.sliced)); });
        }
        auto on_tile = [&](i32 slot, Tile tile) {
            if (tile.sliced >= 0) {
                const i64 place = work_before(indptr, tile.sliced) - work_before(indptr, begin);
                const i32 first_slice = first + (i32)(place / plan.tile_work) + 1;
                const Counts carry{carry_into(slot).first - carry_into(first_slice).first, 0};
                auto visit = [&](i32 e, Counts before, Counts own) {
                    if (own.first) {
                        emit(tile.sliced, e, (i32)before.first);
                    }
                };
                team_prefixes(tile.first, tile.last, carry, counter_of(tile.sliced), Nothing{}, quietly(visit));
            }
            team_kept_arcs(indptr, tile.begin, tile.end - ends_in_hub(tile), want, keep, emit);
            team_sync();
        };
        pass(Nothing{}, quietly(on_tile), go_to(then));
    }

    // Takes a cluster of this team's own through the launch's phases, or a tile of a shared one through one phase.
    // Returns whether there was any work.
    template <class Step>
    FN bool run(const Launch& launch, bool alone, Turn turn, Step step) {
        is_solo = alone;
        is_one_teams = alone || launch.sharers == 1;
        index = is_solo ? turn.slot : plan.tiles[turn.slot].cluster;
        if (index < 0 || !launch.wanted[index]) {
            return false;
        }
        begin = offsets[index];
        end = offsets[index + 1];
        const i64 work = work_before(indptr, end) - work_before(indptr, begin);
        if (is_solo != (work <= plan.solo_work)) {
            return false;
        }
        tiles = work <= plan.tile_work ? 1 : (i32)((work + plan.tile_work - 1) / plan.tile_work);
        first = tiles > 1 ? first_slot(indptr, begin, plan.tile_work) : 0;
        mine = is_solo ? first : turn.slot;
        next = launch.is_resumed || turn.round ? peek(saved()) : 0;
        if (next < 0) {
            return false;
        }
#pragma unroll 1
        for (i32 left = is_solo ? launch.stride : 1; left > 0 && next >= 0; left--) {
            phase = next / 2;
            is_resumed = next % 2;
            has_concluded = false;
            step(*this);
        }
        if (has_concluded && team_leader()) {
            save(launch, turn.round + 1);
        }
        return true;
    }

private:
    Plan plan;
    bool is_solo;
    bool is_one_teams;   // whether it is solo, or else shared among just one team
    bool is_resumed;     // whether this is the second half of a pass that takes two phases
    bool has_concluded;  // whether this team was the one to end the pass
    i32 tiles;           // how many the cluster has
    i32 first;           // the slot of the first
    i32 mine;            // the slot of this team's first
    i32 next;            // twice the next phase, plus 1 if that is resumed
#if !ON_DEVICE
    HeldSums held;
#endif

    FN i32* saved() const { return plan.progress + COUNTERS + 2 * (i64)index; }
    FN i32* arrivals() const { return saved() + 1; }
    FN bool ends_in_hub(Tile tile) const { return tile.end > tile.begin && row_length(tile.end - 1) > plan.tile_work; }
    FN i64* words_of(i32 slot, Cell cell) const { return plan.cells + (3LL * slot + cell) * CELL_WORDS; }

    // Keeps the next phase for later, and says so if there is one.
    FN void save(const Launch& launch, i32 rounds) const {
        poke(saved(), next);
        if (next >= 0 && !is_solo) {
            poke(plan.progress + OPEN_ROUNDS, rounds);
        }
        if (next >= 0 && (is_solo || rounds == launch.stride)) {
            poke(plan.progress + LEFT_OPEN, 1);
        }
    }

    template <class T>
    FN void put(i32 slot, Cell cell, T value) const {
        static_assert(sizeof(T) <= 8 * CELL_WORDS, "a cell is too small");
        i64 words[(sizeof(T) + 7) / 8] = {};
        memcpy(words, &value, sizeof(T));
        for (u32 i = 0; i < sizeof words / 8 && team_leader(); i++) {
            poke(words_of(slot, cell) + i, words[i]);
        }
    }

    // A word at a time, since g++ 12 for ARM moves one whole copy ahead of the loop that fills its source.
    template <class T>
    FN T get(i32 slot, Cell cell) const {
        T value;
        UNROLLED
        for (u32 at = 0; at < sizeof(T); at += 8) {
            const i64 word = peek(words_of(slot, cell) + at / 8);
            memcpy((u8*)&value + at, &word, smaller((u32)sizeof(T) - at, 8U));
        }
        return value;
    }

    FN void flush() {
#if !ON_DEVICE
        held.flush();
#endif
    }

    // on_tile(slot, tile) for this team's tiles. Then one team concludes, with their totals plus late(slot) for each.
    template <class R, class OnTile, class Late, class Conclude>
    FN void pass(R none, OnTile on_tile, Late late, Conclude conclude) {
        R total = none;
#pragma unroll 1
        for (i32 slot = mine; slot < mine + (is_solo ? tiles : 1); slot++) {
            total = on_tile(slot, tiles > 1 ? plan.tiles[slot] : Tile{index, begin, end, -1, 0, 0});
            if (tiles > 1) {
                put(slot, TOTAL, total);
            }
        }
        if (tiles > 1) {
            flush();
            const i32 arrived_before = team_share(is_solo || !team_leader() ? tiles - 1 : arrive(arrivals()));
            if (arrived_before != tiles - 1) {
                return;
            }
            if (team_leader()) {
                poke(arrivals(), 0);
            }
            auto of_slot = [&](i32 slot) {
                const R added = late(slot);  // First, so that a device need not hold the tile's total meanwhile.
                return get<R>(slot, TOTAL) + added;
            };
            total = team_sum(first, first + tiles, none, of_slot);
            flush();
        }
        next = team_share(team_leader() ? 2 * conclude(total) : 0);
        has_concluded = true;
    }

    template <class R, class OnTile, class Conclude>
    FN void pass(R none, OnTile on_tile, Conclude conclude) {
        pass(none, on_tile, [=](i32) { return none; }, conclude);
    }

    // The slices of a hub are summed by their own tiles, and the team that concludes finishes its row.
    template <class T, class R, class Want, class Term, class Finish, class WholeRows, class Conclude>
    FN void row_pass(Want want, T zero, Term term, R none, Finish finish, WholeRows whole_rows, Conclude conclude) {
        auto on_tile = [&](i32 slot, Tile tile) {
            if (tile.sliced >= 0 && want(tile.sliced)) {
                put(slot, SLICE, team_sum(tile.first, tile.last, zero, [&](i32 e) { return term(tile.sliced, e); }));
            }
            return whole_rows(tile.begin, tile.end - ends_in_hub(tile));
        };
        auto finish_hub = [&](i32 slot) {
            const i32 hub = plan.tiles[slot].end - 1;
            if (!ends_in_hub(plan.tiles[slot]) || !want(hub)) {
                return none;
            }
            T total = zero;
            for (i32 slice = slot + 1; slice < first + tiles && plan.tiles[slice].sliced == hub; slice++) {
                total = total + get<T>(slice, SLICE);
            }
            return finish(hub, total);
        };
        pass(none, on_tile, finish_hub, conclude);
    }

    template <class Items, class R, class Term, class Visit, class Conclude>
    FN void prefixes_of(Items items_of, bool are_shared, Term term, R none, Visit visit, Conclude conclude) {
        if (are_shared && !is_resumed) {
            return count_first([&](i32 slot, Tile tile) {
                const Tile items = items_of(slot, tile);
                return team_sum(items.begin, items.end, Counts{0, 0}, term);
            });
        }
        auto on_tile = [&](i32 slot, Tile tile) {
            const Tile items = items_of(slot, tile);
            const Counts carry = are_shared ? carry_into(slot) : Counts{0, 0};
            return team_prefixes(items.begin, items.end, carry, term, none, visit);
        };
        pass(none, on_tile, conclude);
    }

    // The first half of a pass that needs counts from earlier tiles. The same phase is then resumed.
    template <class Count>
    FN void count_first(Count count_tile) {
        auto on_tile = [&](i32 slot, Tile tile) { put(slot, CARRY, count_tile(slot, tile)); };
        pass(Nothing{}, quietly(on_tile), go_to(phase));
        if (has_concluded) {
            auto count_of = [&](i32 slot) { return get<Counts>(slot, CARRY); };
            auto keep_before = [&](i32 slot, Counts before, Counts) {
                poke(words_of(slot, CARRY), before.first);
                poke(words_of(slot, CARRY) + 1, before.second);
            };
            team_prefixes(first, first + tiles, Counts{0, 0}, count_of, Nothing{}, quietly(keep_before));
            next++;
        }
    }

    // The sum of those counts over the earlier tiles.
    FN Counts carry_into(i32 slot) const { return tiles > 1 ? get<Counts>(slot, CARRY) : Counts{0, 0}; }
};

// The first cluster of a team that takes no turns. Each such team goes through a run of them, and skips those that are
// not wanted, so that neither those nor tiny ones cost a block.
FN i32 first_cluster_of(const Launch& launch, const Batch& batch, i32 team) {
    return (i32)((i64)(team - launch.sharers) * batch.count / (launch.count - launch.sharers));
}

// step(cluster) runs the cluster's current phase. It is called until every wanted cluster is DONE.
template <class Step>
FN void each_cluster(Launch launch, Plan plan, Batch batch, Step step) {
    each_team(launch.count, launch.sharers, [=](i32 team) {
        const Tickets tickets{launch, plan};
        const bool is_solo = team >= launch.sharers;
        const i32 last = is_solo ? first_cluster_of(launch, batch, team + 1) : I32_MAX;
        Turn turn{is_solo ? first_cluster_of(launch, batch, team) : 0, 0};
#pragma unroll 1
        for (;; turn.slot++) {
            if (!is_solo) {
                turn = team_share(team_leader() ? tickets.draw(team) : turn);
            }
            if (turn.slot < 0 || turn.slot == last) {
                return;
            }
            if (is_solo && !launch.wanted[turn.slot]) {
                continue;
            }
            const bool had_work = Cluster(batch, plan).run(launch, is_solo, turn, step);
            team_sync();
            if (!is_solo && team_leader()) {
                tickets.end(turn, had_work);
            }
        }
    });
}

// A cluster that one team has to itself, whatever its size.
struct WholeCluster : Batch {
    i32 index;
    i32 begin;
    i32 end;

    FN WholeCluster(const Batch& batch, i32 index)
        : Batch(batch), index(index), begin(batch.offsets[index]), end(batch.offsets[index + 1]) {}

    FN i32 size() const { return end - begin; }
    FN f64 figure(Figure which) const { return figure_of(index, which); }
};

// body(the cluster) on one team for each wanted cluster.
template <class Body>
FN void each_whole_cluster(Launch launch, Batch batch, Body body) {
    each_team(launch.count, [=](i32 team) {
        if (team < launch.sharers) {
            return;
        }
        const i32 last = first_cluster_of(launch, batch, team + 1);
#pragma unroll 1
        for (i32 index = first_cluster_of(launch, batch, team); index < last; index++) {
            if (launch.wanted[index]) {
                body(WholeCluster(batch, index));
                team_sync();
            }
        }
    });
}
