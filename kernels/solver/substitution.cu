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
        each_run(front.pivots, front.size, [&](auto row) {
            auto handed = [&](i32 j) { return Run::made([&](i32 k) { return panel[j * stride + row(k)] * own[j]; }); };
            const Run sums =
                sum_in_order<4>(front.pivots, Run{}, handed) + Run::made([&](i32 k) { return own[row(k)]; });
            UNROLLED
            for (i32 k = 0; k < RUN; k++) {
                own[row(k)] = sums.of[k];
            }
        });
        if (front.last_child > front.first_child) {
            crew.each(0, front.pivots, [&](i32 j) { keep(j, own[j]); });
        }
    }

    FN void go_down() const {
        crew.each(0, front.size, [&](i32 i) { own[i] = entry(i); });
        crew.sync();
#if ON_DEVICE
        // The rows are few and long, so each lane has a thread.
        constexpr i32 WIDTH = sizeof(Value) / sizeof(f32);
        crew.each(0, front.pivots * WIDTH, [&](i32 item) {
            const i32 j = item / WIDTH;
            const i32 lane = item % WIDTH;
            f32* potential = (f32*)place_of(j) + lane;
            auto term = [&](i32 i) { return panel[j * stride + i] * ((const f32*)(own + i))[lane]; };
            *potential = sum_in_order<16>(front.size, 0.0f, term);
        });
#else
        each_run(0, front.pivots, [&](auto row) {
            auto term = [&](i32 i) { return Run::made([&](i32 k) { return panel[row(k) * stride + i] * own[i]; }); };
            const Run sums = sum_in_order<1>(front.size, Run{}, term);
            UNROLLED
            for (i32 k = 0; k < RUN; k++) {
                keep(row(k), sums.of[k]);
            }
        });
#endif
    }

private:
    // The rows that a thread sums at once. The host would otherwise wait for each addition.
    static constexpr i32 RUN = ON_DEVICE ? 1 : 4;
    typedef Several<Value, RUN> Run;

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

    // body(row) for each run of rows, where row(k) is its k-th. The last run repeats its last row.
    template <class Body>
    FN void each_run(i32 begin, i32 end, Body body) const {
        crew.each(0, (end - begin + RUN - 1) / RUN,
                  [&](i32 run) { body([&](i32 k) { return smaller(begin + run * RUN + k, end - 1); }); });
    }
};

KERNEL(fronts, 2)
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
