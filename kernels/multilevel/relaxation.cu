// Electrical flows for the congestion of a hierarchy, solved roughly and in single precision. Nothing here is trusted.
// A row writes only its own entries, and floats are added in the fixed order of the tiles.
//
// Lane k spreads the demand of the vertices whose `places` entry is base + k over the cluster, of whose demand they
// have shares[cluster][k].

// What a vertex sends out in lane k: its own demand if it is one of those, less its share of theirs.
FN f64 supply(f64 demand, i32 place, int k, const f64* shares) { return demand * ((place == k) - shares[k]); }

struct Relaxing {
    Lanes energy;  // of the residual
    Lanes length;  // of the next step
    Lanes kept;    // the share of the last direction in the next
    i32 steps;
};

// Conjugate gradients, scaled by the inverse degrees, from the potentials given.
struct Relaxation {
    const f32* conductances;
    const f32* inverses;  // of the degrees by conductance
    const f64* units;     // per cluster: the supply that a unit of demand is
    const i32* places;
    i32 base;
    const f64* shares;
    const f64* goals;  // per cluster: it stops once the energy of its residual is below this
    i32 most_steps;
    Lanes* potentials;
    PerVertex<Lanes> residuals;
    PerVertex<Lanes> directions;
    PerVertex<Lanes> images;
    PerCluster<Relaxing> states;

    enum : Phase { MULTIPLY_POTENTIALS, START, TURN, MULTIPLY_DIRECTIONS, ADVANCE };

    // Takes in the residual's new energy, and decides whether to go on.
    FN Phase judge(const Cluster& cluster, Lanes energy) const {
        Relaxing& state = states[cluster.index];
        state.kept = state.steps ? quotient(energy, state.energy) : Lanes{};
        state.energy = energy;
        state.steps++;
        f32 total = 0;
        for (int k = 0; k < LANES; k++) {
            total += energy.of[k];
        }
        return total > goals[cluster.index] && state.steps < smaller(most_steps, 2 * cluster.size() + 8) ? TURN : DONE;
    }

    // Multiplies by the Laplacian: at first the potentials, and then each direction, which gives the step's length.
    FN void multiply(Cluster& cluster) const {
        Relaxing& state = states[cluster.index];
        const bool is_first = cluster.phase == MULTIPLY_POTENTIALS;
        const Lanes* x = is_first ? potentials : directions;
        auto current_on = [&](i32 v, i32 e) { return conductances[e] * (x[v] - x[cluster.indices[e]]); };
        auto of_row = [&](i32 v, Lanes current) {
            images[v] = current;
            return x[v] * current;
        };
        auto conclude = [&](Lanes curvature) -> Phase {
            if (is_first) {
                state.steps = 0;
                return START;
            }
            state.length = quotient(state.energy, curvature);
            return ADVANCE;
        };
        cluster.rows(Every{}, Lanes{}, current_on, Lanes{}, of_row, conclude);
    }

    // Finds what the given potentials leave of the supplies.
    FN void start(Cluster& cluster) const {
        const f64* own_shares = shares + LANES * cluster.index;
        const f64 unit = units[cluster.index];
        auto energy_of = [&](i32 v) {
            auto supply_of = [&](int k) {
                return (f32)supply(cluster.demands[v] * unit, places[v] - base, k, own_shares);
            };
            residuals[v] = lanes_of(supply_of) - images[v];
            directions[v] = Lanes{};
            return inverses[v] * (residuals[v] * residuals[v]);
        };
        cluster.sum(Lanes{}, energy_of, [&](Lanes energy) { return judge(cluster, energy); });
    }

    // Forms the next direction.
    FN void turn(Cluster& cluster) const {
        const Lanes kept = states[cluster.index].kept;
        auto of_vertex = [&](i32 v) { directions[v] = inverses[v] * residuals[v] + kept * directions[v]; };
        cluster.each(of_vertex, MULTIPLY_DIRECTIONS);
    }

    // Goes along it.
    FN void advance(Cluster& cluster) const {
        const Lanes length = states[cluster.index].length;
        auto energy_of = [&](i32 v) {
            potentials[v] = potentials[v] + length * directions[v];
            residuals[v] = residuals[v] - length * images[v];
            return inverses[v] * (residuals[v] * residuals[v]);
        };
        cluster.sum(Lanes{}, energy_of, [&](Lanes energy) { return judge(cluster, energy); });
    }
};

KERNEL(clusters, 0)
void relax_potentials(Launch launch, Plan plan, Batch batch, Relaxation step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Relaxation::MULTIPLY_POTENTIALS:
            case Relaxation::MULTIPLY_DIRECTIONS: return step.multiply(cluster);
            case Relaxation::START: return step.start(cluster);
            case Relaxation::TURN: return step.turn(cluster);
            case Relaxation::ADVANCE: return step.advance(cluster);
        }
    });
}
