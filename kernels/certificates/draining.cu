// The second half of a round of the search for a transport flow: letting the demand drain into sinks.
// Nothing here is trusted. gpu_expander/certificates/transport.py explains the method, and probing.cu the units.
//
// Each arc or row writes its own entries only, and floats are added in the fixed order of the tiles.

struct Draining {
    f64 goal;  // for the energy of the residual
    f64 energy;
    f64 length;  // of the next step
    f64 kept;    // the share of the last direction in the next
    i32 step;
};

// Solves (L + sinks) potentials = supplies, by conjugate gradients in the form of Chronopoulos and Gear. The sinks
// are at the centre, and the currents are the flow.
struct Drain {
    const f64* phis;
    const f32* centres;
    f64 strength;       // all sinks over all supplies
    f64 tolerance;      // the relative residual
    const f64* limits;  // per cluster: the most steps
    f64 ease;           // afterwards, edges that carry over this share of their weight lose conductance
    f64 most_load;      // and none carries more than this share
    f32* conductances;
    f64* potentials;
    f32* flows;     // as shares of the edges
    f32* rest;      // what the flow leaves of the weights
    f32* supplies;  // and of the supplies
    f32* inner;     // the degrees by `rest`
    PerVertex<f64> diagonal;
    PerVertex<f64> scaled;  // the residual over the diagonal
    PerVertex<f64> image;   // the matrix times that
    PerVertex<f64> direction;
    PerVertex<f64> turned;  // the matrix times the direction
    PerCluster<Draining> states;

    enum : Phase { START_SOLVE, MULTIPLY, ADVANCE, SET_FLOWS };

    // Sets up the matrix, and the residual of the potentials so far.
    FN void start_solve(Cluster& cluster) const {
        Draining& state = states[cluster.index];
        const f64 per_weight = cluster.per_weight();
        const f64 per_demand = phis[cluster.index] * per_weight;
        const f64 all_sinks = strength * cluster.figure(DEMAND) * per_demand;
        auto of_arc = [&](i32, i32 e) {
            return Sums<2>{{conductances[e], conductances[e] * potentials[cluster.indices[e]]}};
        };
        auto of_row = [&](i32 v, Sums<2> row) {
            const f64 supply = cluster.demands[v] * per_demand;
            const f64 own = row.of[0] + all_sinks * centres[v];
            diagonal[v] = own;
            scaled[v] = (supply + row.of[1]) / own - potentials[v];
            direction[v] = 0;
            turned[v] = 0;
            return supply * supply / own;
        };
        auto conclude = [&](f64 energy) -> Phase {
            state.goal = tolerance * tolerance * energy;
            state.step = 0;
            return MULTIPLY;
        };
        cluster.rows(Every{}, Sums<2>{}, of_arc, 0.0, of_row, conclude);
    }

    // Multiplies the scaled residual by the matrix, and plans the next step unless the solve is over.
    FN void multiply(Cluster& cluster) const {
        Draining& state = states[cluster.index];
        auto of_row = [&](i32 v, f64 neighbours) {
            image[v] = diagonal[v] * scaled[v] - neighbours;
            return Sums<2>{{diagonal[v] * scaled[v] * scaled[v], scaled[v] * image[v]}};
        };
        auto conclude = [&](Sums<2> sums) -> Phase {
            const f64 energy = sums.of[0];
            const f64 curvature = sums.of[1];
            if (!(energy > state.goal) || !(state.step < smaller(limits[cluster.index], (f64)cluster.size()))) {
                return SET_FLOWS;
            }
            state.kept = state.step ? energy / state.energy : 0.0;
            state.length = energy / (curvature - (state.step ? state.kept * energy / state.length : 0.0));
            state.energy = energy;
            state.step++;
            return ADVANCE;
        };
        cluster.products(conductances, false, scaled, Sums<2>{}, of_row, conclude);
    }

    // Takes that step.
    FN void advance(Cluster& cluster) const {
        const f64 kept = states[cluster.index].kept;
        const f64 length = states[cluster.index].length;
        auto of_vertex = [&](i32 v) {
            direction[v] = scaled[v] + kept * direction[v];
            turned[v] = image[v] + kept * turned[v];
            potentials[v] += length * direction[v];
            scaled[v] -= length * turned[v] / diagonal[v];
            return 0.0;  // As a sum of floats, the host runs this loop with vector instructions.
        };
        cluster.sum(0.0, of_vertex, go_to(MULTIPLY));
    }

    // Turns the currents into flows, eases the full edges, and finds what the flows leave.
    FN void set_flows(Cluster& cluster) const {
        const f64 per_weight = cluster.per_weight();
        const f64 per_demand = phis[cluster.index] * per_weight;
        auto of_arc = [&](i32 v, i32 e) {
            const f64 weight = cluster.weight(e) * per_weight;
            const f64 share = conductances[e] * (potentials[v] - potentials[cluster.indices[e]]) / weight;
            const f64 strain = smaller(1.5, larger(1.0, fabs(share) / ease));
            const f64 clipped = smaller(most_load, larger(-most_load, share));
            conductances[e] = to_single(larger(1e-3 * weight, conductances[e] / (strain * strain)));
            flows[e] = (f32)clipped;
            rest[e] = to_single(weight * (1 - fabs(clipped)));
            return Sums<2>{{clipped * weight, rest[e]}};
        };
        auto of_row = [&](i32 v, Sums<2> row) {
            const f64 outflow = row.of[0];
            const f64 degree = row.of[1];
            supplies[v] = to_single(cluster.demands[v] * per_demand - outflow);
            inner[v] = to_single(degree);
        };
        cluster.rows(Every{}, Sums<2>{}, of_arc, of_row, DONE);
    }
};

KERNEL(clusters, 810)
void drain_demands(Launch launch, Plan plan, Batch batch, Drain step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Drain::START_SOLVE: return step.start_solve(cluster);
            case Drain::MULTIPLY: return step.multiply(cluster);
            case Drain::ADVANCE: return step.advance(cluster);
            case Drain::SET_FLOWS: return step.set_flows(cluster);
        }
    });
}
