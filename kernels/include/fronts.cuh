// The assembly tree of a multifrontal factor (Duff and Reid, 1983), and how teams go through its levels.
//
// A front is a small dense matrix. It eliminates its first few vertices, the pivots, and hands what is left among the
// others to its parent. A cluster's fronts are numbered breadth first from the root, so each level is a run of them,
// and so are the children of each. A level needs only the one below it. So two levels share a cluster's workspace: the
// even one at its start, and the odd one at its end.

// The most pivots of a front. A thread keeps that many entries of a column in registers.
constexpr i32 PIVOTS = 16;

// The most vertices of a front that a warp takes.
constexpr i32 SMALL_FRONT = WARP;

// The rows of a large front that a team takes at once: a strip for each warp.
constexpr i32 BAND = BLOCK / WARP * STRIP;

// gpu_expander/backends/twins/solver/fronts.py has the same fields.
struct Front {
    i64 panel;   // where its pivots' rows start in the factor
    i64 matrix;  // where it starts in its cluster's workspace for factoring
    i32 vector;  // and in that for solving
    i32 rows;    // where it starts in `vertices` and `in_parent`
    i32 pivots;
    i32 size;
    i32 parent;  // or -1
    i32 first_child;
    i32 last_child;
    i32 supernode;  // that it is a part of, as ordering.cu names it
};

// The entries in a row of a front: one for each vertex and up to two more, in whole sets of lanes.
FN i32 stride_for(i32 size) { return (size + 2 + LANES - 1) & -LANES; }

// Its workspace. A pack may be read from the last entry of the last row on.
FN i64 area_for(i32 size) { return (i64)size * stride_for(size) + LANES; }

// The fronts of all narrow clusters. solver/pattern.cu makes it.
struct Pattern {
    const Front* fronts;
    const i32* front_starts;  // per cluster: its root
    const i32* depths;        // per cluster: how many levels it has
    const i32* largest;       // per cluster: the size of its largest front
    const i32* level_ends;    // from a cluster's first vertex on: the front at which each of its levels ends
    const i32* vertices;      // of each front, in the order of elimination
    const i32* in_parent;     // for each of those but the pivots: its row in the parent
    const i32* columns;       // per arc: the head's column in its tail's front, or 0 if the head is eliminated first
};

// body(j, e) for each arc e of a front's j-th pivot.
template <class Workers, class Body>
FN void each_pivot_arc(Workers crew, const Front& front, const i32* vertices, const Batch& batch, Body body) {
    constexpr i32 SHARERS = (Workers::THREADS + PIVOTS - 1) / PIVOTS;
    crew.each(0, front.pivots * SHARERS, [&](i32 i) {
        const i32 v = vertices[front.rows + i / SHARERS];
        for (i32 e = batch.indptr[v] + i % SHARERS, last = batch.indptr[v + 1]; e < last; e += SHARERS) {
            body(i / SHARERS, e);
        }
    });
}

// The steps that a level takes. A front of more than `whole_front` vertices is too large for one crew. That takes its
// pivots' rows, and in a second step teams take the others, a band at a time.
FN i32 stages_for(i32 largest, i32 whole_front) { return largest > whole_front ? 2 : 1; }

// The steps that one launch takes, of the sweeps up or down a tree.
struct Stretch {
    i64 count;  // of teams
    i32 first;
    i32 steps;
    const u8* wanted;  // per cluster: whether to visit it
};

// How the clusters are shared out among teams. solver/sharing.cu makes it. A cluster has one or more sets to work on,
// such as eight right-hand sides. Its teams form equal gangs, and each gang takes some of the sets, one after the
// other.
struct Sharing {
    i32 bundle;              // how many sets a gang takes through a sweep together
    i32 whole_front;         // the most vertices of a front that is not cut into bands
    const i32* team_starts;  // per cluster
    const i32* gangs;
    const i32* set_starts;   // its first row in an array that has a row for each of its sets and vertices
    const i64* room_starts;  // where the workspaces of its gangs start
    i32* counters;           // two for each team, of which a gang uses its first team's. Zero between launches
};

// What a step works on.
struct Level {
    i32 cluster;
    i32 set;  // the first of a bundle
    i32 sets;
    i64 room;  // where the gang's workspace starts
    bool is_downward;
};

// on_band(crew, the number of a front, its first row) for one of so many parts of the bands in some fronts. The whole
// team makes this call.
template <class OnBand>
FN void each_band(const Front* fronts, i32 begin, i32 end, i32 whole_front, i32 part, i32 parts, OnBand on_band) {
    i32 band = part;  // the next one, counted from the first of the front at hand
    auto is_large = [&](i32 number) { return fronts[number].size > whole_front; };
    each_team_job(begin, end, 1, is_large, [&](auto crew, i32 number) {
        const i32 pivots = fronts[number].pivots;
        const i32 bands = (fronts[number].size - pivots + BAND - 1) / BAND;
#pragma unroll 1
        for (; band < bands; band += parts) {
            on_band(crew, number, pivots + band * BAND);
        }
        band -= bands;
    });
}

// body(level, crew, the number of a front) for the fronts of each wanted cluster and each of its sets: children before
// their parents, and then, if there are two sweeps, parents before their children. on_band(level, crew, the number
// of a front, its first row) is for the second steps, if there can be any.
//
// A step has one turn for each team of the gang, and a turn takes its part of the level's fronts. Teams draw
// tickets for the turns, as in turns.cuh, so a team only ever waits for teams that are running. Each gang has its own
// tickets, and a gang of one needs none. A launch of a single step never waits.
template <class Body, class OnBand = Nothing>
FN void each_front(Stretch stretch, Sharing sharing, Batch batch, Pattern pattern, i32 sweeps, Body body,
                   OnBand on_band = {}) {
    each_team(stretch.count, [=](i32 team) {
        const i32 cluster = row_of(sharing.team_starts, batch.count, team);
        if (!stretch.wanted[cluster]) {
            return;
        }
        const i32 gangs = sharing.gangs[cluster];
        const i32 teams = (sharing.team_starts[cluster + 1] - sharing.team_starts[cluster]) / gangs;
        const i32 gang = (team - sharing.team_starts[cluster]) / teams;
        i32* drawn = sharing.counters + 2 * (sharing.team_starts[cluster] + gang * teams);
        i32* ended = drawn + 1;

        const i32 begin = batch.offsets[cluster];
        const i32 size = batch.offsets[cluster + 1] - begin;
        const i32 depth = pattern.depths[cluster];
        const i32 sets = (sharing.set_starts[cluster + 1] - sharing.set_starts[cluster]) / size;
        const i32 bundles = (sets + sharing.bundle - 1) / sharing.bundle;
        const i32 stages = IS_NOTHING<OnBand> ? 1 : stages_for(pattern.largest[cluster], sharing.whole_front);
        const i32 steps = (bundles - gang + gangs - 1) / gangs * sweeps * depth * stages;
        const i32 turns = larger(smaller(steps - stretch.first, stretch.steps), 0) * teams;
        const i64 rooms = sharing.room_starts[cluster + 1] - sharing.room_starts[cluster];
        const i64 room = sharing.room_starts[cluster] + rooms / gangs * gang;

        auto await_turn = [&] {
            const i32 ticket = atomic_take(drawn, 1);
            if (ticket >= teams && ticket < turns) {
                wait_until([&] { return peek(ended) >= ticket - ticket % teams; });
                acquire();
            } else if (ticket == turns + teams - 1) {  // Each team ends on one ticket too many, and this is the last.
                acquire();
                poke(drawn, 0);
                poke(ended, 0);
            }
            return ticket;
        };
#pragma unroll 1
        for (i32 ticket = 0;; ticket++) {
            if (teams > 1) {
                ticket = team_share(team_leader() ? await_turn() : 0);
            }
            if (ticket >= turns) {
                return;
            }
            const i32 step = stretch.first + ticket / teams;
            const i32 set = (gang + step / stages / (sweeps * depth) * gangs) * sharing.bundle;
            const i32 height = step / stages % (sweeps * depth);
            const i32 number = height < depth ? depth - 1 - height : height - depth;
            const Level level{cluster, set, smaller(sets - set, sharing.bundle), room, height >= depth};
            const i32 first = number ? pattern.level_ends[begin + number - 1] : pattern.front_starts[cluster];
            const i32 last = pattern.level_ends[begin + number];
            if (step % stages == 0) {
                each_job(
                    first, last, ticket % teams, teams,
                    [&](i32 front) { return pattern.fronts[front].size <= SMALL_FRONT; },
                    [&](auto crew, i32 front) { body(level, crew, front); });
            } else if constexpr (!IS_NOTHING<OnBand>) {
                each_band(pattern.fronts, first, last, sharing.whole_front, ticket % teams, teams,
                          [&](auto crew, i32 front, i32 row) { on_band(level, crew, front, row); });
            }
            if (teams > 1 && team_leader()) {
                arrive(ended);
            }
        }
    });
}
