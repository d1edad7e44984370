// Turns currents into potentials, in place, with the panels of factoring.cu. Nothing here is trusted.
//
// On the way up a front gathers the currents of its pivots, and hands their shares on to its other vertices. On the way
// down those have their potentials, which give the pivots theirs. A crew writes only its own vector and its own pivots,
// and takes in its children in their order.

struct Substitution {
    const f32* panels;
    i32 lanes;              // 1 or LANES
    const i32* set_starts;  // per cluster: its first row of x, which has a row for each of its sets and vertices
    f32* x;
    Workspace<f32> vectors;  // with so many lanes in a row
};

// That for one front and so many sets, each of lanes or of single numbers.
template <class Entry, int SETS, class Workers>
class Substituting {
    typedef Several<Entry, SETS> Value;

public:
    FN Substituting(const Substitution& step, const Batch& batch, const Pattern& pattern, const Level& level,
                    Workers crew, i32 number)
        : crew(crew),
          pattern(pattern),
          front(pattern.fronts[number]),
          stride(stride_for(front.size)),
          panel(step.panels + front.panel),
          x((Entry*)step.x),
          apart(batch.offsets[level.cluster + 1] - batch.offsets[level.cluster]),
          shift(step.set_starts[level.cluster] + level.set * apart - batch.offsets[level.cluster]),
          room((Value*)((Entry*)step.vectors + level.room)),
          own(room + front.vector) {}

    FN void run(const Level& level) const { level.is_downward ? go_down() : go_up(); }

    FN void go_up() const {
#if !ON_DEVICE
        // Several sets outgrow the host's cache, so it asks for the first rows of the next front.
        for (i32 k = 0; SETS > 1 && k < LANES * SETS; k++) {
            prefetch(place_of(front.size + k / SETS) + k % SETS * apart);
        }
#endif
        crew.each(0, front.size, [&](i32 i) { own[i] = i < front.pivots ? entry(i) : Value{}; });
        crew.sync();
        for (i32 number = front.first_child; number < front.last_child; number++) {
            const Front child = pattern.fronts[number];
            crew.each(child.pivots, child.size, [&](i32 i) {
                Value& sum = own[pattern.in_parent[child.rows + i]];
                sum = sum + room[child.vector + i];
            });
            crew.sync();
        }
        auto share = [&](i32 i, i32 j) { return panel[j * stride + i]; };
        multiply<true>(front.pivots, front.size, front.pivots, share, [&](i32 i, i32 set) { return own[i].of + set; });
        if (front.last_child > front.first_child) {
            crew.each(0, front.pivots, [&](i32 j) { keep(j, own[j]); });
        }
    }

    FN void go_down() const {
        crew.each(0, front.size, [&](i32 i) { own[i] = entry(i); });
        crew.sync();
        auto share = [&](i32 j, i32 i) { return panel[j * stride + i]; };
        multiply<false>(0, front.pivots, front.size, share, [&](i32 j, i32 set) { return place_of(j) + set * apart; });
    }

private:
    const Workers crew;
    const Pattern& pattern;
    const Front front;
    const i32 stride;
    const f32* const panel;
    Entry* const x;
    const i32 apart;  // its sets
    const i32 shift;  // from a vertex to its row of x
    Value* const room;
    Value* const own;

    FN Entry* place_of(i32 i) const { return x + (pattern.vertices[front.rows + i] + shift); }
    FN Value entry(i32 i) const {
        return Value::made([&](i32 set) { return place_of(i)[set * apart]; });
    }
    FN void keep(i32 i, const Value& value) const {
        Entry* place = place_of(i);
        UNROLLED
        for (i32 set = 0; set < SETS; set++) {
            place[set * apart] = value.of[set];
        }
    }

    // For some rows, writes or adds to target(row, set) the sum of share(row, i) times own[i] over so many i.
#if ON_DEVICE
    // A thread takes one lane of a row.
    template <bool ADDS, class Share, class Target>
    FN void multiply(i32 begin, i32 end, i32 count, Share share, Target target) const {
        constexpr u32 WIDTH = sizeof(Entry) / sizeof(f32);
        crew.each(begin * WIDTH, end * WIDTH, [&](i32 item) {
            const i32 row = item / WIDTH, lane = item % WIDTH;
            auto term = [&](i32 i) { return share(row, i) * ((const f32*)(own + i))[lane]; };
            const f32 sum = sum_in_order<Workers::THREADS == WARP ? 8 : 16>(count, 0.0f, term);
            f32& result = ((f32*)target(row, 0))[lane];
            result = ADDS ? sum + result : sum;
        });
    }
#else
    // The host takes all lanes at once, and a strip of rows, so that it need not wait for each addition.
    // The last strip repeats its last row.
    template <bool ADDS, class Share, class Target>
    FN void multiply(i32 begin, i32 end, i32 count, Share share, Target target) const {
        typedef Several<Value, STRIP> Strip;
        for (i32 first = begin; first < end; first += STRIP) {
            auto row = [&](i32 k) { return smaller(first + k, end - 1); };
            auto term = [&](i32 i) { return Strip::made([&](i32 k) { return share(row(k), i) * own[i]; }); };
            auto before = [&](i32 k) { return Value::made([&](i32 set) { return *target(row(k), set); }); };
            Strip sums = sum_in_order<1>(count, Strip{}, term);
            if (ADDS) {
                sums = sums + Strip::made(before);
            }
            UNROLLED
            for (i32 k = 0; k < STRIP * SETS; k++) {
                *target(row(k / SETS), k % SETS) = sums.of[k / SETS].of[k % SETS];
            }
        }
    }
#endif
};

KERNEL(fronts, 2, 4)
void solve_factored(Stretch stretch, Sharing sharing, Batch batch, Pattern pattern, Substitution step) {
    each_front(stretch, sharing, batch, pattern, 2, [=](const Level& level, auto crew, i32 number) {
        typedef decltype(crew) Workers;
        if (step.lanes == 1) {
            Substituting<f32, 1, Workers>(step, batch, pattern, level, crew, number).run(level);
        } else if (ON_DEVICE || level.sets == 1) {
            Substituting<Lanes, 1, Workers>(step, batch, pattern, level, crew, number).run(level);
        } else {
            Substituting<Lanes, ON_DEVICE ? 1 : 2, Workers>(step, batch, pattern, level, crew, number).run(level);
        }
    });
}
