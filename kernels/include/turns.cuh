// How teams take the shared clusters of a batch through many phases in one launch.
//
// A round gives each tile of those clusters one turn, and so takes each cluster one phase on. Teams draw numbered
// tickets for the turns, and begin a turn only when all those of earlier rounds have ended. Tickets are drawn in order,
// and only by teams that are running. So a team never waits for one that has yet to start, however few run at once,
// and the launch needs no promise from the device that all its blocks fit.
//
// Round 0 has a turn for every slot in the table of tiles. It lists those that have work, and later rounds take only
// them.
//
// Waiting relies on the memory model of sm_70. An older card gets a stride of 1, with which no team ever waits.

// What differs from one launch to the next.
struct Launch {
    i64 count;         // of teams: first those that take turns, and then those that each take a run of clusters
    i32 sharers;       // how many teams take turns
    i32 is_resumed;    // whether an earlier launch has begun this step
    i32 stride;        // the most phases that a cluster takes in this launch
    const u8* wanted;  // per cluster: whether to visit it
};

// How a batch is shared out among teams. gpu_expander/engine/schedule.py makes it.
struct Plan {
    i32 slots;  // in the table of tiles
    i32 tile_work;
    i32 solo_work;
    const Tile* tiles;
    i64* cells;     // three for each tile, for what it hands to other teams
    i32* busy;      // the slots that have work in this launch, in any order
    i32* progress;  // the counters below, and then two words for each cluster
};

// All but the first are zero between launches.
enum Counter {
    LEFT_OPEN,    // whether a launch has left a cluster open. The host reads and clears it
    OPEN_ROUNDS,  // how many rounds of this launch have left a shared cluster open
    DRAWN,        // tickets
    ENDED,        // turns
    BUSY_SLOTS,
    RETIRED,  // teams that take no more turns
    COUNTERS
};

struct Turn {
    i32 slot;  // or -1, if the team's work is over
    i32 round;
};

// One thread of a team calls these.
struct Tickets {
    const Launch& launch;
    const Plan& plan;

    FN i32* counter(Counter which) const { return plan.progress + which; }

    // Waits for the team's next turn.
    FN Turn draw(i32 team) const {
        if (launch.stride > 1 && peek(counter(ENDED)) >= plan.slots) {
            acquire();
            if (team >= peek(counter(BUSY_SLOTS))) {
                return retire();  // There are more teams than turns in a round.
            }
        }
        const i32 ticket = arrive(counter(DRAWN));
        if (ticket < plan.slots) {
            return Turn{ticket, 0};
        }
        if (launch.stride == 1) {
            return retire();
        }
        await_ended(plan.slots);
        const i32 busy = peek(counter(BUSY_SLOTS));
        const i32 round = busy ? 1 + (ticket - plan.slots) / busy : launch.stride;
        if (round >= launch.stride) {
            return retire();
        }
        await_ended(plan.slots + (round - 1) * busy);
        if (peek(counter(OPEN_ROUNDS)) < round) {
            arrive(counter(ENDED));  // Teams with later tickets are waiting for this one.
            return retire();
        }
        return Turn{peek(plan.busy + (ticket - plan.slots) % busy), round};
    }

    FN void end(Turn turn, bool had_work) const {
        if (turn.round == 0 && had_work) {
            poke(plan.busy + arrive(counter(BUSY_SLOTS)), turn.slot);
        }
        arrive(counter(ENDED));
    }

    // It polls without a fence, and fences once at the end.
    FN void await_ended(i32 turns) const {
        wait_until([&] { return peek(counter(ENDED)) >= turns; });
        acquire();
    }

    // The last team to retire clears the counters for the next launch.
    FN Turn retire() const {
        if (arrive(counter(RETIRED)) == launch.sharers - 1) {
            for (i32 which = OPEN_ROUNDS; which < COUNTERS; which++) {
                poke(plan.progress + which, 0);
            }
        }
        return Turn{-1, 0};
    }
};
