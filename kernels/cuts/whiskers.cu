// Whiskers: the many small sets that hang on a cluster by little weight, found where some heights have peaks.
//
// A level falls from the highest peak, and the connected sets above it grow and join. A set's worth is its demand times
// the limit, less its boundary. It is taken if it is worth more than the sets inside it that were taken before.
// Sets go by their lowest vertex, and all sums are of integers, so the order of threads cannot matter.

// The levels are the leading bits of the heights as floats, which gives four to an octave. So many are looked at.
constexpr int LEVEL_SHIFT = 21;
constexpr int LEVELS = 48;

// The level of a vertex that is never reached.
constexpr i32 NO_LEVEL = -1;

struct Peak {
    i64 boundary;
    i64 demand;
    i64 taken_boundary;  // of the sets inside it that are taken
    i64 taken_demand;
};

struct Flooding {
    i64 demand;  // above the level
    i32 level;
    i32 lowest;
};

// The next level, and the least boundary over demand of a set.
struct Outlook {
    f64 sparsest;
    i64 next;
};
FN Outlook operator+(Outlook a, Outlook b) { return Outlook{smaller(a.sparsest, b.sparsest), larger(a.next, b.next)}; }

struct Whiskers {
    const f32* heights;
    const f64* limits;  // per cluster
    f64 most;           // the highest share of the demand that one set may have
    i32* labels;        // where any set is taken: 0 outside them, and else one more than the set's lowest vertex
    u8* found;          // per cluster: whether any is
    f64* sparsest;      // per cluster: the least boundary over demand of a set that was seen
    PerVertex<i32> levels;
    PerVertex<i32> parent;     // of the union-find
    PerVertex<i32> joined;     // the set that this one became a part of; itself until then
    PerVertex<i32> joined_at;  // the level at which it did
    PerVertex<i32> taken_at;   // the last level at which it was taken
    PerVertex<Peak> peaks;
    PerCluster<Flooding> states;

    enum : Phase { START, LINK, GATHER, JUDGE, LABEL };

    FN bool is_set(i32 v, i32 level) const { return (levels[v] >= level) & (joined[v] == v); }

    // Gives each vertex its level.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            levels[v] = heights[v] > 0 ? ((const i32*)heights)[v] >> LEVEL_SHIFT : NO_LEVEL;
            parent[v] = v;
            joined[v] = v;
            taken_at[v] = I32_MAX;
            return Outlook{0, levels[v]};
        };
        auto conclude = [&](Outlook top) -> Phase {
            states[cluster.index] = Flooding{0, (i32)top.next, larger((i32)top.next - LEVELS, 0)};
            sparsest[cluster.index] = infinity();
            found[cluster.index] = 0;
            return top.next == NO_LEVEL ? DONE : LINK;
        };
        cluster.sum(Outlook{0, NO_LEVEL}, of_vertex, conclude);
    }

    // The vertices of this level join their neighbours above it. An edge to one of those leaves the boundary.
    FN void link(Cluster& cluster) const {
        Flooding& state = states[cluster.index];
        const i32 level = state.level;
        const f64 weight_scale = cluster.figure(WEIGHT_SCALE);
        auto of_arc = [&](i32 v, i32 e) {
            const i32 u = cluster.indices[e];
            if (levels[u] >= level && peek(parent + u) != peek(parent + v)) {
                unite(parent, u, v);
            }
            return fixed(cluster.weight(e), weight_scale) * ((levels[u] < level) - (levels[u] > level));
        };
        auto of_row = [&](i32 v, i64 boundary) {
            peaks[v] = Peak{boundary, fixed_or_zero(cluster.demands[v], cluster.figure(DEMAND_SCALE)), 0, 0};
            return peaks[v].demand;
        };
        auto conclude = [&](i64 demand) -> Phase {
            state.demand += demand;
            return GATHER;
        };
        cluster.rows([&](i32 v) { return levels[v] == level; }, 0LL, of_arc, 0LL, of_row, conclude);
    }

    // The sets that have become parts of others hand their sums over.
    FN void gather(Cluster& cluster) const {
        const i32 level = states[cluster.index].level;
        auto of_vertex = [&](i32 v) {
            if (is_set(v, level) && peek(parent + v) != v) {
                joined[v] = find_anchor(parent, v);
                joined_at[v] = level;
                Peak& whole = peaks[joined[v]];
                cluster.add(&whole.boundary, peaks[v].boundary);
                cluster.add(&whole.demand, peaks[v].demand);
                cluster.add(&whole.taken_boundary, peaks[v].taken_boundary);
                cluster.add(&whole.taken_demand, peaks[v].taken_demand);
            }
        };
        cluster.each(of_vertex, JUDGE);
    }

    // Takes the sets that are worth it. The level stops falling once half the demand is above it.
    FN void judge(Cluster& cluster) const {
        Flooding& state = states[cluster.index];
        const i32 level = state.level;
        const f64 all = cluster.figure(DEMAND) * cluster.figure(DEMAND_SCALE);
        const f64 units = cluster.figure(DEMAND_SCALE) / cluster.figure(WEIGHT_SCALE);
        const f64 limit = limits[cluster.index];
        auto of_vertex = [&](i32 v) {
            Peak& peak = peaks[v];
            if (!is_set(v, level) || peak.demand == 0 || (f64)peak.demand > most * all) {
                return Outlook{infinity(), levels[v] < level ? levels[v] : NO_LEVEL};
            }
            if ((f64)(peak.boundary - peak.taken_boundary) * units < limit * (f64)(peak.demand - peak.taken_demand)) {
                peak.taken_boundary = peak.boundary;
                peak.taken_demand = peak.demand;
                taken_at[v] = level;
                poke(found + cluster.index, (u8)1);
            }
            return Outlook{(f64)peak.boundary * units / (f64)peak.demand, NO_LEVEL};
        };
        auto conclude = [&](Outlook outlook) -> Phase {
            sparsest[cluster.index] = smaller(sparsest[cluster.index], outlook.sparsest);
            state.level = (i32)outlook.next;
            if (outlook.next >= state.lowest && 2 * (f64)state.demand < all) {
                return LINK;
            }
            return peek(found + cluster.index) ? LABEL : DONE;
        };
        cluster.sum(Outlook{infinity(), NO_LEVEL}, of_vertex, conclude);
    }

    // A vertex belongs to the last set that was taken while it was a part of it.
    FN void label(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            i32 label = taken_at[v] < I32_MAX ? v + 1 : 0;
            for (i32 set = v; joined[set] != set; set = joined[set]) {
                label = taken_at[joined[set]] <= joined_at[set] ? joined[set] + 1 : label;
            }
            labels[v] = label;
        };
        cluster.each(of_vertex, DONE);
    }
};

KERNEL(clusters, 150)
void find_whiskers(Launch launch, Plan plan, Batch batch, Whiskers step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Whiskers::START: return step.start(cluster);
            case Whiskers::LINK: return step.link(cluster);
            case Whiskers::GATHER: return step.gather(cluster);
            case Whiskers::JUDGE: return step.judge(cluster);
            case Whiskers::LABEL: return step.label(cluster);
        }
    });
}
