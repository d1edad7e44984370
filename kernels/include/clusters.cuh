// Kernels that take each cluster of a batch through a whole step of an algorithm.
//
// A step is a small program of phases. A phase is one pass over the cluster, such as `each`, `sum` or `rows` below. The
// pass ends by naming the next phase, or by handing its total to a function `conclude`, which runs once and names it.
//
// A cluster of up to `solo_work` is one team's. That team runs phase after phase in one launch, while the cluster
// stays in its cache. A larger one is shared among teams, a tile each, and takes one phase a launch. There the team
// that arrives last adds up the tiles' totals and concludes. Both ways add in the same order, and give the same bits.

#define BATCH \
    i64 count, i32 launch, i32 stride, i32 clusters, i32 slots, i32 tile_work, i32 solo_work, const i32* offsets, \
    const i32* tiles, i64* cells, i32* progress, const u8* wanted, CSR, i32 unit, const f64* demands, \
    const f64* degrees, const f64* figures
#define PLAN \
    Plan{count, launch, stride, clusters, slots, tile_work, solo_work, offsets, (const Tile*)tiles, cells, progress, \
         wanted, indptr, indices, weights, unit, figures}

// These mark a parameter as scratch memory with so many entries. The launch allocates it, and leaves it unset.
#define PER_VERTEX(entries)
#define PER_CLUSTER(entries)

constexpr i32 DONE = -1;

// The rows of `figures`, which measure_clusters fills. gpu_expander/engine/batch.py names them in the same order.
enum Figure { DEMAND, VOLUME, DEMAND_SCALE, WEIGHT_SCALE, LIGHTEST, LOWEST_LOAD, HIGHEST_LOAD, HOLDERS, SIZE, ARCS };

// Each tile has three cells of CELL words, for what it hands to other teams.
enum Cell { TOTAL, SLICE, CARRY };
constexpr int CELL = 10;

struct Plan {
    i64 count;
    i32 launch, stride, clusters, slots, tile_work, solo_work;
    const i32* offsets;
    const Tile* tiles;
    i64* cells;
    i32* progress;  // the last launch, from 1, that left a shared cluster open; the same for solos; two words a cluster
    const u8* wanted;
    const i32 *indptr, *indices;
    const f64* weights;
    i32 unit;
    const f64* figures;
};

class Cluster {
public:
    i32 index, begin, end, phase;

    FN i32 size() const { return end - begin; }
    FN f64 figure(Figure which) const { return plan.figures[(i64)which * plan.clusters + index]; }
    FN f64 weight(i32 e) const { return plan.unit ? 1.0 : plan.weights[e]; }

    // Integer updates that any thread may make in any pass, and that the next phase sees.
    FN void add(i64* at, i64 value) {
#if ON_DEVICE
        atomic_add(at, value);
#else
        if (solo) *at = wrapping_add(*at, value);
        else held.add(at, value);
#endif
    }
    template <class T> FN void lower(T* at, T value) const {
        if (!ON_DEVICE && solo) *at = smaller(*at, value);
        else if (value < peek(at)) atomic_min(at, value);
    }

    // body(v) for each vertex.
    template <class Body> FN void each(Body body, i32 then) {
        auto on_tile = [&](i32, Tile tile) {
            team_each(tile.begin, tile.end, body);
            return team_sync(), Nothing{};
        };
        pass(Nothing{}, on_tile, [](i32) { return Nothing{}; }, [=](Nothing) { return 2 * then; });
    }

    // conclude(the sum of term(v) over the vertices). A term that returns floats may write only its own vertex.
    template <class R, class Term, class Conclude> FN void sum(R none, Term term, Conclude conclude) {
        auto on_tile = [&](i32, Tile tile) { return team_sum_apart(tile.begin, tile.end, none, term); };
        pass(none, on_tile, [=](i32) { return none; }, [&](R total) { return 2 * conclude(total); });
    }

    // conclude(the sum of finish(v, the sum of term(v, e) over v's arcs) over the wanted rows).
    template <class T, class R, class Want, class Term, class Finish, class Conclude>
    FN void rows(Want want, T zero, Term term, R none, Finish finish, Conclude conclude) {
        auto whole = [&](i32 from, i32 to) { return team_rows(plan.indptr, from, to, want, zero, term, none, finish); };
        row_pass(want, zero, term, none, finish, whole, [&](R total) { return 2 * conclude(total); });
    }
    template <class T, class Want, class Term, class Finish> FN void rows(Want want, T zero, Term term, Finish finish, i32 then) {
        auto silently = [&](i32 v, T sum) { return finish(v, sum), Nothing{}; };
        rows(want, zero, term, Nothing{}, silently, [=](Nothing) { return then; });
    }

    // body(v, e) for each arc of the wanted rows.
    template <class Want, class Body> FN void arcs(Want want, Body body, i32 then) {
        rows(want, Nothing{}, [&](i32 v, i32 e) { return body(v, e), Nothing{}; }, [](i32, Nothing) {}, then);
    }

    // `rows` for the product of the adjacency matrix with x. finish may write only its own vertex, and not in x.
    template <class R, class Finish, class Conclude> FN void products(const f64* x, R none, Finish finish, Conclude conclude) {
        products(plan.weights, plan.unit, x, none, finish, conclude);
    }
    template <class W, class R, class Finish, class Conclude>
    FN void products(const W* weights, bool unit, const f64* x, R none, Finish finish, Conclude conclude) {
        auto whole = [&](i32 from, i32 to) {
            return team_products(plan.indptr, plan.indices, weights, unit, from, to, x, none, finish);
        };
        auto term = [&](i32, i32 e) { return (unit ? 1.0 : weights[e]) * x[plan.indices[e]]; };
        row_pass(Every{}, 0.0, term, none, finish, whole, [&](R total) { return 2 * conclude(total); });
    }

    // conclude(the sum of visit(v, the sum of the terms before v, term(v))). On several tiles this takes two phases.
    template <class R, class Term, class Visit, class Conclude> FN void prefixes(Term term, R none, Visit visit, Conclude conclude) {
        if (tiles > 1 && !resumed) return prepare([&](Tile tile) { return team_sum(tile.begin, tile.end, Counts{0, 0}, term); });
        auto on_tile = [&](i32 slot, Tile tile) {
            return team_prefixes(tile.begin, tile.end, carry_into(slot, Every{}), term, none, visit);
        };
        pass(none, on_tile, [=](i32) { return none; }, [&](R total) { return 2 * conclude(total); });
    }
    template <class Term, class Visit> FN void prefixes(Term term, Visit visit, i32 then) {
        auto silently = [&](i32 v, Counts before, Counts own) { return visit(v, before, own), Nothing{}; };
        prefixes(term, Nothing{}, silently, [=](Nothing) { return then; });
    }

    // emit(v, e, its rank in the row) for the arcs of the wanted rows that keep(v, e) accepts. Also up to two phases.
    template <class Want, class Keep, class Emit> FN void kept_arcs(Want want, Keep keep, Emit emit, i32 then) {
        auto counter = [&](i32 hub) { return [&, hub](i32 e) { return Counts{want(hub) && keep(hub, e), 0}; }; };
        if (tiles > 1 && !resumed)
            return prepare([&](Tile tile) { return team_sum(tile.first, tile.last, Counts{0, 0}, counter(tile.sliced)); });
        auto on_tile = [&](i32 slot, Tile tile) {
            if (tile.sliced >= 0) {
                const Counts carry = carry_into(slot, [&](i32 other) { return plan.tiles[other].sliced == tile.sliced; });
                team_prefixes(tile.first, tile.last, carry, counter(tile.sliced), Nothing{}, [&](i32 e, Counts before, Counts own) {
                    if (own.first) emit(tile.sliced, e, (i32)before.first);
                    return Nothing{};
                });
            }
            team_kept_arcs(plan.indptr, tile.begin, tile.end - ends_in_hub(tile), want, keep, emit);
            return team_sync(), Nothing{};
        };
        pass(Nothing{}, on_tile, [](i32) { return Nothing{}; }, [=](Nothing) { return 2 * then; });
    }

    // Teams below `slots` each take a tile of a shared cluster. The others each take a cluster, if it is small enough.
    template <class Step> FN void run(const Plan& given, i32 team, Step step) {
        plan = given;
        solo = team >= plan.slots;
        index = solo ? team - plan.slots : plan.tiles[team].cluster;
        if (index < 0 || !plan.wanted[index]) return;
        begin = plan.offsets[index], end = plan.offsets[index + 1];
        const i64 work = work_before(plan.indptr, end) - work_before(plan.indptr, begin);
        if (solo != (work <= plan.solo_work)) return;
        tiles = work <= plan.tile_work ? 1 : (i32)((work + plan.tile_work - 1) / plan.tile_work);
        first = tiles > 1 ? first_slot(plan.indptr, begin, plan.tile_work) : 0;
        mine = solo ? first : team;
        next = plan.launch ? peek(saved()) : 0;
        if (next < 0) return;
#pragma unroll 1
        for (i32 left = solo ? plan.stride : 1; left > 0 && next >= 0; left--) {
            phase = next / 2, resumed = next % 2, concluded = false;
            step(*this);
        }
        if (!concluded || !team_leader()) return;
        poke(saved(), next);
        if (next >= 0) poke(plan.progress + solo, plan.launch + 1);
    }

private:
    Plan plan;
    bool solo, resumed, concluded;
    i32 tiles, first, mine;
    i32 next;  // twice the next phase, plus 1 for the second half of a pass that takes two
#if !ON_DEVICE
    HeldSums held;
#endif

    FN i32* saved() const { return plan.progress + 2 + 2 * (i64)index; }
    FN i32* arrivals() const { return saved() + 1; }
    FN bool ends_in_hub(Tile tile) const {
        return tile.end > tile.begin && plan.indptr[tile.end] - plan.indptr[tile.end - 1] > plan.tile_work;
    }

    template <class T> FN void put(i32 slot, Cell cell, T value) const {
        static_assert(sizeof(T) <= 8 * CELL, "a cell is too small");
        i64 words[(sizeof(T) + 7) / 8] = {};
        memcpy(words, &value, sizeof(T));
        for (u32 i = 0; i < sizeof words / 8 && team_leader(); i++) poke(plan.cells + (3LL * slot + cell) * CELL + i, words[i]);
    }
    template <class T> FN T get(i32 slot, Cell cell) const {
        i64 words[(sizeof(T) + 7) / 8];
        for (u32 i = 0; i < sizeof words / 8; i++) words[i] = peek(plan.cells + (3LL * slot + cell) * CELL + i);
        T value;
        memcpy(&value, words, sizeof(T));
        return value;
    }
    FN void flush() {
#if !ON_DEVICE
        held.flush();
#endif
    }

    // on_tile(slot, tile) for this team's tiles. Then, in one team, conclude(their totals + late(slot) for each tile).
    template <class R, class OnTile, class Late, class Conclude> FN void pass(R none, OnTile on_tile, Late late, Conclude conclude) {
        R total = none;
#pragma unroll 1
        for (i32 slot = mine; slot < mine + (solo ? tiles : 1); slot++) {
            total = on_tile(slot, tiles > 1 ? plan.tiles[slot] : Tile{index, begin, end, -1, 0, 0});
            if (tiles > 1) put(slot, TOTAL, total);
        }
        if (tiles > 1) {
            flush();
            if (team_share(solo || !team_leader() ? tiles - 1 : arrive(arrivals())) != tiles - 1) return;
            if (team_leader()) poke(arrivals(), 0);
            total = team_sum(first, first + tiles, none, [&](i32 slot) { return get<R>(slot, TOTAL) + late(slot); });
            flush();
        }
        next = team_share(team_leader() ? conclude(total) : 0);
        concluded = true;
    }

    // The slices of a hub are summed by their own tiles, and the team that concludes finishes its row.
    template <class T, class R, class Want, class Term, class Finish, class Whole, class Conclude>
    FN void row_pass(Want want, T zero, Term term, R none, Finish finish, Whole whole, Conclude conclude) {
        auto on_tile = [&](i32 slot, Tile tile) {
            if (tile.sliced >= 0 && want(tile.sliced))
                put(slot, SLICE, team_sum(tile.first, tile.last, zero, [&](i32 e) { return term(tile.sliced, e); }));
            return whole(tile.begin, tile.end - ends_in_hub(tile));
        };
        auto finish_hub = [&](i32 slot) {
            const i32 hub = plan.tiles[slot].end - 1;
            if (!ends_in_hub(plan.tiles[slot]) || !want(hub)) return none;
            T sum = zero;
            while (++slot < first + tiles && plan.tiles[slot].sliced == hub) sum = sum + get<T>(slot, SLICE);
            return finish(hub, sum);
        };
        pass(none, on_tile, finish_hub, conclude);
    }

    // The first half of a pass that needs counts from earlier tiles.
    template <class Count> FN void prepare(Count count) {
        auto on_tile = [&](i32 slot, Tile tile) { return put(slot, CARRY, count(tile)), Nothing{}; };
        pass(Nothing{}, on_tile, [](i32) { return Nothing{}; }, [&](Nothing) { return 2 * phase + 1; });
    }
    template <class Counted> FN Counts carry_into(i32 slot, Counted counted) const {
        if (slot == first) return Counts{0, 0};
        return team_sum(first, slot, Counts{0, 0}, [&](i32 other) { return counted(other) ? get<Counts>(other, CARRY) : Counts{0, 0}; });
    }
};

template <class Step> FN void each_cluster(Plan plan, Step step) {
    each_team(plan.count, [=](i32 team) {
        Cluster cluster;
        cluster.run(plan, team, step);
    });
}
