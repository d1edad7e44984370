// The check of the sink certificate, which docs/proofs.md proves. The search is in sink_search.cu.
//
// Flows are integers, in the fixed point of the demands. Off a spanning tree they are whatever the potentials suggest.
// On the tree they are what is then left to carry, so each flow delivers exactly, and sums that wrap around do no harm.

struct Amounts {
    i64 of[LANES];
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
    Workspace<f64> loads;          // per arc: the flows' sizes times their shares, on edges off the tree
    PerVertex<f64> tree_loads;     // the same on the edge to the parent
    PerVertex<Amounts> leftovers;  // in preorder

    // The sum of the shares; or zero if one is negative, a sink is no vertex of the cluster, or the sum is not 1.
    FN f64 checked_total(const WholeCluster& cluster) const {
        const i32 first = LANES * sink_starts[cluster.index];
        const Sums<2> sums = team_sum(first, LANES * sink_starts[cluster.index + 1], Sums<2>{}, [&](i32 j) {
            const f64 share = shares[j / LANES].of[j % LANES];
            return Sums<2>{{share, share >= 0 && sinks[j] >= cluster.begin && sinks[j] < cluster.end ? 0.0 : 1.0}};
        });
        return sums.of[1] == 0 && fabs(sums.of[0] - 1) <= CENTRE_TOLERANCE ? sums.of[0] : 0.0;
    }

    // body(v, e) for each edge off the tree, by its arc e from the lower end v.
    template <class Body>
    FN void each_chord(const WholeCluster& cluster, Body body) const {
        team_each(cluster.begin, cluster.end, [&](i32 v) {
            for (i32 e = cluster.indptr[v + 1] - 1; e >= cluster.indptr[v] && cluster.indices[e] > v; e--) {
                if (child_of_edge(parent, v, cluster.indices[e]) < 0) {
                    body(v, e);
                }
            }
        });
        team_sync();
    }

    FN f64 load_of(const Amounts& flows, i32 set) const {
        f64 load = 0;
        for (int k = 0; k < LANES; k++) {
            load += (f64)shares[set].of[k] * fabs((f64)flows.of[k]);
        }
        return load;
    }

    // Adds the loads of the flows to one set of sinks.
    FN void route(const WholeCluster& cluster, i32 set) const {
        const f64 scale = cluster.figure(DEMAND_SCALE);
        const i64 total = team_sum(cluster.begin, cluster.end, 0LL, [&](i32 v) {
            const i64 demand = fixed_or_zero(cluster.demands[v], scale);
            for (int k = 0; k < LANES; k++) {
                leftovers[position[v]].of[k] = demand;
            }
            return demand;
        });
        team_each(0, LANES, [&](i32 k) { leftovers[position[sinks[LANES * set + k]]].of[k] -= total; });
        team_sync();

        const Lanes* own =
            potentials + potential_starts[cluster.index] + (set - sink_starts[cluster.index]) * cluster.size();
        each_chord(cluster, [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            const Lanes currents = conductances[e] * (own[v - cluster.begin] - own[u - cluster.begin]);
            Amounts flows;
            for (int k = 0; k < LANES; k++) {
                flows.of[k] = fabsf(currents.of[k]) < 2 ? (i64)(currents.of[k] * (f32)total) : 0;
                team_add(leftovers[position[v]].of + k, -flows.of[k]);
                team_add(leftovers[position[u]].of + k, flows.of[k]);
            }
            loads[e] += load_of(flows, set);
        });

        for (int k = 0; k < LANES; k += 2) {
            auto term = [&](i32 i) { return Counts{leftovers[i].of[k], leftovers[i].of[k + 1]}; };
            auto add_up = [&](i32 i, Counts before, Counts own) {
                leftovers[i].of[k] = (before + own).first;
                leftovers[i].of[k + 1] = (before + own).second;
            };
            team_prefixes(cluster.begin, cluster.end, Counts{0, 0}, term, Nothing{}, quietly(add_up));
        }
        team_each(cluster.begin, cluster.end, [&](i32 v) {
            if (parent[v] != v) {
                const i32 before = position[v] - 1;  // Only the root has its cluster's first position.
                Amounts flows;
                for (int k = 0; k < LANES; k++) {
                    flows.of[k] = wrapping_sub(leftovers[before + size[v]].of[k], leftovers[before].of[k]);
                }
                tree_loads[v] += load_of(flows, set);
            }
        });
        team_sync();
    }

    // The least weight over load of any edge. A load counts as a few units at least, so that none underflows.
    FN f64 least_ratio(const WholeCluster& cluster) const {
        auto of_arc = [&](i32 v, i32 e) {
            const i32 child = child_of_edge(parent, v, cluster.indices[e]);
            if (cluster.indices[e] < v) {
                return Least{infinity()};
            }
            const f64 load = larger(child < 0 ? loads[e] : tree_loads[child], 4.0);
            return Least{cluster.weight(e) / (load / cluster.figure(DEMAND_SCALE))};
        };
        const Least none{infinity()};
        auto of_row = [](i32, Least least) { return least; };
        return team_rows(cluster.indptr, cluster.begin, cluster.end, Every{}, none, of_arc, none, of_row).value;
    }

    FN void check(const WholeCluster& cluster) const {
        const f64 total = checked_total(cluster);
        f64 bound = 0;
        if (total > 0) {
            team_each(cluster.begin, cluster.end, [&](i32 v) { tree_loads[v] = 0; });
            each_chord(cluster, [&](i32, i32 e) { loads[e] = 0; });
            for (i32 set = sink_starts[cluster.index]; set < sink_starts[cluster.index + 1]; set++) {
                route(cluster, set);
            }
            bound = total * smaller(least_ratio(cluster), 1e308);
        }
        if (team_leader()) {
            bounds[cluster.index] = bound;
        }
    }
};

KERNEL(clusters, 1)
void check_sinks(Launch launch, Plan plan, Batch batch, SinkCheck step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) { step.check(cluster); });
}
