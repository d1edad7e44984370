// The solver on wide clusters: conjugate gradients, preconditioned by a cycle through ever coarser tiers, or only by
// the degrees. Nothing here is trusted. gpu_expander/solver/multigrid.py makes the tiers.
//
// A node is a vertex of any tier. Those of the batch come first. A cycle relaxes on a tier, sums what is left into the
// next, and on its way back adds that tier's correction and relaxes again.
// A row writes only its own entries, and floats are added in the fixed order of the tiles.

// The share of a Jacobi step that a relaxation takes. A whole one would leave the roughest errors as they are.
constexpr f32 DAMPING = 0.8f;

struct Solving {
    Lanes goal;    // for the summed sizes of the residual
    Lanes energy;  // of the residual, through the preconditioner
    Lanes kept;    // the share of the last direction in the next
    Lanes length;  // of the next step
    i32 set;
    i32 step;
    i32 tier;
};

struct Multigrid {
    const f32* conductances;
    const f32* leaks;
    i32 lanes;              // 1 or LANES
    const i32* set_starts;  // per cluster: its first row of the next two. It has sets of a row for each vertex
    const f32* currents;
    f32* potentials;
    i32 is_cold;              // whether they start at zero, or else as the guess that they hold
    const f64* tolerances;    // per cluster: the summed sizes of the residual over those of the currents
    const f64* limits;        // per cluster: the most steps for a set
    u8* unsolved;             // per cluster: whether a set has run out of them
    f64 boost;                // of the correction from a coarser tier
    const u8* is_tiered;      // per cluster: whether it uses the tiers
    i32 tiers;                // with the batch's own
    const i32* tier_offsets;  // for each tier, where each cluster's nodes start, and then where they end
    const i32* tier_indptr;   // by node, like the next three
    const i32* tier_indices;
    const f32* tier_conductances;
    const i32* child_starts;  // by node
    const i32* children;
    const i32* parents;
    Workspace<f32> node_leaks;
    Workspace<f32> inverses;   // the damping over the diagonal
    Workspace<f32> residuals;  // these three have lanes for each node
    Workspace<f32> corrections;
    Workspace<f32> spare;
    Workspace<f32> directions;  // and this for each vertex
    PerCluster<Solving> states;
};

// That solver on one cluster, for lanes or for single numbers.
template <class Value>
class Iterating {
public:
    FN Iterating(const Multigrid& step, Cluster& cluster)
        : step(step), cluster(cluster), state(step.states[cluster.index]) {}

    FN void run() const {
        switch (cluster.phase) {
            case RESET: return reset();
            case GATHER_LEAKS: return gather_leaks();
            case INVERT: return invert();
            case START: return start();
            case FIND_LEFTOVERS:
            case RELAX: return relax();
            case RESTRICT: return restrict_leftovers();
            case PROLONG: return prolong();
            case MEASURE: return measure();
            case TURN: return turn();
            case MULTIPLY: return multiply();
            case ADVANCE: return advance();
        }
    }

private:
    enum : Phase {
        RESET,
        GATHER_LEAKS,
        INVERT,
        START,
        FIND_LEFTOVERS,
        RESTRICT,
        PROLONG,
        RELAX,
        MEASURE,
        TURN,
        MULTIPLY,
        ADVANCE
    };

    const Multigrid& step;
    Cluster& cluster;
    Solving& state;

    FN Value* residuals() const { return (Value*)step.residuals; }
    FN Value* corrections() const { return (Value*)step.corrections; }
    FN Value* spare() const { return (Value*)step.spare; }
    FN Value* directions() const { return (Value*)step.directions; }

    // Where a vertex has its row in the current set, less its own number.
    FN i32 shift() const { return step.set_starts[cluster.index] + state.set * cluster.size() - cluster.begin; }

    FN i32 first_node(i32 tier) const { return step.tier_offsets[(i64)tier * (cluster.count + 1) + cluster.index]; }
    FN i32 last_node(i32 tier) const { return step.tier_offsets[(i64)tier * (cluster.count + 1) + cluster.index + 1]; }
    FN bool is_top(i32 tier) const {
        return !step.is_tiered[cluster.index] || tier + 1 == step.tiers || last_node(tier) - first_node(tier) == 1;
    }

    // The residual through the preconditioner.
    FN const Value* preconditioned() const { return is_top(0) ? corrections() : spare(); }

    // finish(node, the sum of term(node, neighbour, conductance) over its arcs) for the nodes of the current tier.
    template <class T, class Term, class Finish, class Conclude>
    FN void on_tier(T zero, Term term, Finish finish, Conclude conclude) const {
        const i32 tier = state.tier;
        const i32* indices = tier ? step.tier_indices : cluster.indices;
        const f32* conductances = tier ? step.tier_conductances : step.conductances;
        auto of_arc = [&](i32 node, i32 e) { return term(node, indices[e], conductances[e]); };
        cluster.other_rows(tier ? step.tier_indptr : cluster.indptr, first_node(tier), last_node(tier), zero, of_arc,
                           finish, conclude);
    }

    // finish(node, the sum of its children's values) for the same.
    template <class T, class Finish, class Conclude>
    FN void over_children(const T* values, Finish finish, Conclude conclude) const {
        auto of_child = [&](i32, i32 entry) { return values[step.children[entry]]; };
        cluster.other_rows(step.child_starts, first_node(state.tier), last_node(state.tier), T{}, of_child, finish,
                           conclude);
    }

    // conclude(the sum of finish(v, row v of the matrix times x)), where x is shifted by so many rows.
    template <class R, class Finish, class Conclude>
    FN void times_matrix(const Value* x, i32 rows, R none, Finish finish, Conclude conclude) const {
        auto of_arc = [&](i32 v, i32 e) { return step.conductances[e] * (x[v + rows] - x[cluster.indices[e] + rows]); };
        auto of_row = [&](i32 v, Value outflow) { return finish(v, outflow + step.leaks[v] * x[v + rows]); };
        cluster.rows(Every{}, Value{}, of_arc, none, of_row, conclude);
    }

    FN void reset() const {
        auto conclude = [&](Nothing) -> Phase {
            state.set = 0;
            state.tier = 0;
            step.unsolved[cluster.index] = 0;
            return INVERT;
        };
        cluster.sum(Nothing{}, quietly([&](i32 v) { step.node_leaks[v] = step.leaks[v]; }), conclude);
    }

    FN void gather_leaks() const {
        over_children(step.node_leaks, [&](i32 node, f32 leak) { step.node_leaks[node] = leak; }, go_to(INVERT));
    }

    // Finds the diagonal of one tier after the other. A coarse node without links is a whole cluster, and is left out:
    // it could only shift all potentials, by rounding errors over faint leaks, which would drown their differences.
    FN void invert() const {
        auto finish = [&](i32 node, f32 degree) {
            const f32 diagonal = degree + step.node_leaks[node];
            step.inverses[node] = (state.tier ? degree : diagonal) > 1e-30f ? DAMPING / diagonal : 0.0f;
        };
        auto conclude = [&](Nothing) -> Phase {
            state.tier = is_top(state.tier) ? 0 : state.tier + 1;
            return state.tier ? GATHER_LEAKS : START;
        };
        on_tier(0.0f, [](i32, i32, f32 conductance) { return conductance; }, finish, conclude);
    }

    // Sets a node's residual, and relaxes from zero. Returns its size.
    FN Value keep_residual(i32 node, Value residual) const {
        residuals()[node] = residual;
        corrections()[node] = step.inverses[node] * residual;
        return magnitudes(residual);
    }

    // Decides whether the set needs another step, or else goes on to the next set.
    FN Phase judge(Value sizes) const {
        const bool is_open = highest_of(all_lanes(sizes) - state.goal) > 0;
        if (is_open && state.step < step.limits[cluster.index]) {
            return is_top(0) ? MEASURE : FIND_LEFTOVERS;
        }
        step.unsolved[cluster.index] |= is_open;
        state.set++;
        return shift() + cluster.begin < step.set_starts[cluster.index + 1] ? START : DONE;
    }

    // Finds what the guess leaves of the currents.
    FN void start() const {
        typedef Moments<Value, f32> Sizes;
        const i32 rows = shift();
        Value* x = (Value*)step.potentials;
        auto finish = [&](i32 v, Value image) {
            const Value current = ((const Value*)step.currents)[v + rows];
            directions()[v] = Value{};
            return Sizes{keep_residual(v, current - image), magnitudes(current), 0, 0};
        };
        auto conclude = [&](Sizes sizes) {
            state.goal = (f32)step.tolerances[cluster.index] * all_lanes(sizes.second);
            state.energy = Lanes{};
            state.step = 0;
            return judge(sizes.first);
        };
        auto from_zero = [&](i32 v) {
            x[v + rows] = Value{};
            return finish(v, Value{});
        };
        if (step.is_cold) {
            cluster.sum(Sizes{}, from_zero, conclude);
        } else {
            times_matrix(x, rows, Sizes{}, finish, conclude);
        }
    }

    // Finds what the corrections leave of a tier's residuals. On the way back, it relaxes by that. Both go to `spare`.
    FN void relax() const {
        const bool is_back = cluster.phase == RELAX;
        const Value* x = corrections();
        auto term = [&](i32 node, i32 other, f32 conductance) { return conductance * (x[node] - x[other]); };
        auto finish = [&](i32 node, Value outflow) {
            const Value left = residuals()[node] - (outflow + step.node_leaks[node] * x[node]);
            spare()[node] = is_back ? x[node] + step.inverses[node] * left : left;
        };
        auto conclude = [&](Nothing) -> Phase {
            if (is_back && state.tier == 0) {
                return MEASURE;
            }
            state.tier += is_back ? -1 : 1;
            return is_back ? PROLONG : RESTRICT;
        };
        on_tier(Value{}, term, finish, conclude);
    }

    // A tier's residuals are what the one below has left.
    FN void restrict_leftovers() const {
        over_children(
            spare(), [&](i32 node, Value left) { keep_residual(node, left); },
            go_to(is_top(state.tier) ? RELAX : FIND_LEFTOVERS));
    }

    // Adds the correction from the tier above.
    FN void prolong() const {
        auto of_node = [&](i32 node) {
            corrections()[node] = corrections()[node] + (f32)step.boost * spare()[step.parents[node]];
        };
        cluster.each_of(first_node(state.tier), last_node(state.tier), of_node, RELAX);
    }

    FN void measure() const {
        const Value* z = preconditioned();
        auto conclude = [&](Value energy) -> Phase {
            state.kept = quotient(all_lanes(energy), state.energy);
            state.energy = all_lanes(energy);
            return TURN;
        };
        cluster.sum(Value{}, [&](i32 v) { return residuals()[v] * z[v]; }, conclude);
    }

    // Forms the next direction.
    FN void turn() const {
        const Value* z = preconditioned();
        const Value kept = like(Value{}, state.kept);
        cluster.each([&](i32 v) { directions()[v] = z[v] + kept * directions()[v]; }, MULTIPLY);
    }

    // Multiplies it by the matrix, which gives the step's length.
    FN void multiply() const {
        auto finish = [&](i32 v, Value image) {
            spare()[v] = image;
            return directions()[v] * image;
        };
        auto conclude = [&](Value curvature) -> Phase {
            state.length = quotient(state.energy, all_lanes(curvature));
            return ADVANCE;
        };
        times_matrix(directions(), 0, Value{}, finish, conclude);
    }

    // Takes the step.
    FN void advance() const {
        Value* x = (Value*)step.potentials;
        const i32 rows = shift();
        const Value length = like(Value{}, state.length);
        auto of_vertex = [&](i32 v) {
            x[v + rows] = x[v + rows] + length * directions()[v];
            return keep_residual(v, residuals()[v] - length * spare()[v]);
        };
        auto conclude = [&](Value sizes) {
            state.step++;
            return judge(sizes);
        };
        cluster.sum(Value{}, of_vertex, conclude);
    }
};

KERNEL(clusters, 0)
void solve_iterated(Launch launch, Plan plan, Batch batch, Multigrid step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        if (step.lanes == LANES) {
            Iterating<Lanes>(step, cluster).run();
        } else {
            Iterating<f32>(step, cluster).run();
        }
    });
}
