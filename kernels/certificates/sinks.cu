// The check of the sink certificate, which docs/proofs.md proves. The search is in sink_search.cu.
//
// Flows are integers, in the fixed point of the demands. Off a spanning tree they are whatever the potentials suggest.
// On the tree they are what is then left to carry, so each flow delivers exactly, and sums that wrap around do no harm.
// Both ends of an edge work out its flow from the same numbers, with opposite signs. Each item writes its own entries.

struct Amounts {
    i64 of[LANES];
};
FN Amounts operator+(Amounts a, const Amounts& b) {
    UNROLLED
    for (int k = 0; k < LANES; k++) {
        a.of[k] = wrapping_add(a.of[k], b.of[k]);
    }
    return a;
}

struct Routing {
    f64 shares;  // their sum
    i64 demand;  // the cluster's, in fixed point
    i32 set;     // the eight sinks whose flows are being measured
    i32 lane;    // the first of the two whose leftovers are being summed
};

struct SinkCheck {
    const i32* sink_starts;  // per cluster: where its sinks start, in sets of eight
    const i32* sinks;
    const Lanes* shares;
    const f32* conductances;      // only arcs to higher vertices are read
    const i32* potential_starts;  // per cluster. From there, each set of sinks has lanes for each vertex
    const Lanes* potentials;      // for a current of 1 in all
    const i32* parent;            // these three are the spanning tree
    const i32* position;
    const i32* size;
    f64* bounds;                   // per cluster, before rounding down; zero if the sinks are not sound
    Workspace<f32> chords;         // per arc: its edge's conductance, or zero on the tree
    Workspace<f64> loads;          // per arc to a higher vertex, off the tree: the flows' sizes times their shares
    PerVertex<f64> tree_loads;     // the same on the edge to the parent
    PerVertex<Amounts> leftovers;  // in preorder
    PerCluster<Routing> states;

    enum : Phase { CHECK_SHARES, LIST_CHORDS, SEND, ABSORB, SUM_LEFTOVERS, ROUTE_TREE, COMPARE };

    // No share may be negative, each sink must be a vertex of the cluster, and the shares must add up to 1.
    FN void check_shares(Cluster& cluster) const {
        auto of_sink = [&](i32 j) {
            const f64 share = shares[j / LANES].of[j % LANES];
            return Sums<2>{{share, share >= 0 && sinks[j] >= cluster.begin && sinks[j] < cluster.end ? 0.0 : 1.0}};
        };
        auto conclude = [&](Sums<2> sums) -> Phase {
            states[cluster.index].shares = sums.of[0];
            states[cluster.index].set = sink_starts[cluster.index];
            bounds[cluster.index] = 0;
            return sums.of[1] == 0 && fabs(sums.of[0] - 1) <= CENTRE_TOLERANCE ? LIST_CHORDS : DONE;
        };
        cluster.sum_over(LANES * sink_starts[cluster.index], LANES * sink_starts[cluster.index + 1], Sums<2>{}, of_sink,
                         conclude);
    }

    // Gives both arcs of each edge off the tree one conductance, clears the loads, and adds up the demand.
    FN void list_chords(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            chords[e] = child_of_edge(parent, v, u) >= 0 ? 0 : conductances[v < u ? e : cluster.arc_between(u, v)];
            loads[e] = 0;
        };
        auto of_row = [&](i32 v, Nothing) {
            tree_loads[v] = 0;
            return demand_of(cluster, v);
        };
        auto conclude = [&](i64 demand) -> Phase {
            states[cluster.index].demand = demand;
            return SEND;
        };
        cluster.rows(Every{}, Nothing{}, quietly(of_arc), 0LL, of_row, conclude);
    }

    FN i64 demand_of(const Cluster& cluster, i32 v) const {
        return fixed_or_zero(cluster.demands[v], cluster.figure(DEMAND_SCALE));
    }

    // Of the current set's flows on an edge.
    FN f64 load_of(const Cluster& cluster, const Amounts& flows) const {
        const Lanes& own = shares[states[cluster.index].set];
        f64 load = 0;
        UNROLLED
        for (int k = 0; k < LANES; k++) {
            load += (f64)own.of[k] * fabs((f64)flows.of[k]);
        }
        return load;
    }

    // Each vertex has its demand to send in each of the eight flows, and what the edges off the tree bring it. They
    // carry the currents. One that is more than twice all demand, or is no number, is left out.
    FN void send(Cluster& cluster) const {
        Routing& state = states[cluster.index];
        const f32 demand = (f32)state.demand;
        const Lanes* own =
            potentials + potential_starts[cluster.index] + (state.set - sink_starts[cluster.index]) * cluster.size();
        auto inflows = [&](i32 v, i32 e) {
            Amounts flows{};
            if (chords[e] != 0) {
                const i32 u = cluster.indices[e];
                const Lanes currents = chords[e] * (own[u - cluster.begin] - own[v - cluster.begin]);
                const Lanes amounts = demand * below(2, currents);
                UNROLLED
                for (int k = 0; k < LANES; k++) {
                    flows.of[k] = (i64)amounts.of[k];
                }
                if (v < u) {
                    loads[e] += load_of(cluster, flows);
                }
            }
            return flows;
        };
        auto keep = [&](i32 v, Amounts brought) {
            const i64 demand = demand_of(cluster, v);
            UNROLLED
            for (int k = 0; k < LANES; k++) {
                leftovers[position[v]].of[k] = wrapping_add(demand, brought.of[k]);
            }
        };
        auto conclude = [&](Nothing) -> Phase {
            state.lane = 0;
            return ABSORB;
        };
        cluster.rows(Every{}, Amounts{}, inflows, Nothing{}, quietly(keep), conclude);
    }

    // The sinks take all of the demand.
    FN void absorb(Cluster& cluster) const {
        const Routing& state = states[cluster.index];
        auto of_lane = [&](i32 k) {
            i64& left = leftovers[position[sinks[LANES * state.set + k]]].of[k];
            left = wrapping_sub(left, state.demand);
        };
        cluster.each_of(0, LANES, of_lane, SUM_LEFTOVERS);
    }

    // Replaces what is left to send by its prefix sums, two flows at a time.
    FN void sum_leftovers(Cluster& cluster) const {
        Routing& state = states[cluster.index];
        const i32 k = state.lane;
        auto term = [&](i32 i) { return Counts{leftovers[i].of[k], leftovers[i].of[k + 1]}; };
        auto add_up = [&](i32 i, Counts before, Counts own) {
            leftovers[i].of[k] = (before + own).first;
            leftovers[i].of[k + 1] = (before + own).second;
        };
        auto conclude = [&](Nothing) -> Phase {
            state.lane += 2;
            return state.lane < LANES ? SUM_LEFTOVERS : ROUTE_TREE;
        };
        cluster.prefixes(term, Nothing{}, quietly(add_up), conclude);
    }

    // An edge of the tree carries all that is left below it.
    FN void route_tree(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            if (parent[v] != v) {
                const i32 before = position[v] - 1;  // Only the root has its cluster's first position.
                Amounts flows;
                UNROLLED
                for (int k = 0; k < LANES; k++) {
                    flows.of[k] = wrapping_sub(leftovers[before + size[v]].of[k], leftovers[before].of[k]);
                }
                tree_loads[v] += load_of(cluster, flows);
            }
        };
        auto conclude = [&](Nothing) -> Phase {
            states[cluster.index].set++;
            return states[cluster.index].set < sink_starts[cluster.index + 1] ? SEND : COMPARE;
        };
        cluster.sum(Nothing{}, quietly(of_vertex), conclude);
    }

    // Finds the least weight over load of any edge. A load counts as a few units at least, so that none underflows.
    FN void compare(Cluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const i32 child = child_of_edge(parent, v, cluster.indices[e]);
            const f64 load = larger(child < 0 ? loads[e] : tree_loads[child], 4.0);
            return Least{cluster.weight(e) / (load / cluster.figure(DEMAND_SCALE))};
        };
        auto conclude = [&](Least least) -> Phase {
            bounds[cluster.index] = states[cluster.index].shares * smaller(least.value, 1e308);
            return DONE;
        };
        const Least none{infinity()};
        cluster.rows(Every{}, none, of_arc, none, [](i32, Least least) { return least; }, conclude);
    }
};

KERNEL(clusters, 0)
void check_sinks(Launch launch, Plan plan, Batch batch, SinkCheck step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case SinkCheck::CHECK_SHARES: return step.check_shares(cluster);
            case SinkCheck::LIST_CHORDS: return step.list_chords(cluster);
            case SinkCheck::SEND: return step.send(cluster);
            case SinkCheck::ABSORB: return step.absorb(cluster);
            case SinkCheck::SUM_LEFTOVERS: return step.sum_leftovers(cluster);
            case SinkCheck::ROUTE_TREE: return step.route_tree(cluster);
            case SinkCheck::COMPARE: return step.compare(cluster);
        }
    });
}
