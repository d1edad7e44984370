// Sparse factors of narrow clusters. One team takes a cluster, a level of its pattern at a time.
//
// The matrix is a network: a conductance on each edge, and a leak from each vertex to the ground. Eliminating a vertex
// hands its conductances and its leak on to its later neighbours, in proportion to their `fractions` of its `pivot`,
// the sum of all that it has. That is the factorisation (I - F) D (I - F)', with no subtraction unless a leak is
// negative, so it is accurate however widely the weights range.
//
// Each entry takes its terms in the order of the columns, whichever thread works on it.

// Where the factors have entries. ordering.cu and pattern.cu make it, and gpu_expander/solver/pattern.py explains it.
// A place is a position in the order of elimination. A cluster has the same range of places as of vertices.
struct Pattern {
    const i32* order;   // the vertex in each place
    const i32* places;  // of each vertex
    const i32* levels;  // from a cluster's first place on: where each level ends. No entry joins two places of a level
    const i32* depths;  // per cluster: how many levels it has
    const i32* column_starts;  // by place
    const i32* later;          // per entry of a column: the vertex of its row, in the order of their places
    const i32* row_starts;     // by place
    const i32* earlier;        // per entry of a row: the vertex of its column, in the order of their places
    const i32* links;          // and the same entry among the columns
    const i32* edge_arcs;      // per edge: its arc from its lower end
    const i32* edge_entries;   // and its entry among the columns
};

// N sets of lanes, or N numbers, which lie so far apart in memory.
template <class Value, int N>
struct Sets {
    Value first;
    Sets<Value, N - 1> others;

    static FN Sets read(const Value* at, i64 apart, f32 times) {
        return Sets{times * *at, Sets<Value, N - 1>::read(at + (N > 1) * apart, apart, times)};
    }
    FN void write(Value* at, i64 apart) const {
        *at = first;
        others.write(at + (N > 1) * apart, apart);
    }
    FN Sets operator+(const Sets& more) const { return Sets{first + more.first, others + more.others}; }
};
template <class Value>
struct Sets<Value, 0> {
    static FN Sets read(const Value*, i64, f32) { return Sets{}; }
    FN void write(Value*, i64) const {}
    FN Sets operator+(const Sets&) const { return Sets{}; }
};

// A cluster's factor: `fractions` has an entry for each of the pattern's, and `pivots` one for each vertex.
struct Factor {
    const WholeCluster& cluster;
    const Pattern& pattern;
    f64* fractions;
    f64* pivots;

    FN i32 depth() const { return pattern.depths[cluster.index]; }
    FN i32 level_end(i32 level) const { return pattern.levels[cluster.begin + level]; }
    FN i32 level_begin(i32 level) const { return level ? level_end(level - 1) : cluster.begin; }
    FN i32 column_end(i32 v) const { return pattern.column_starts[pattern.places[v] + 1]; }

    // `start` plus term(u, fraction) for the entries in the row of a place, where u is the vertex of the column.
    template <class T, class Term>
    FN T over_row(i32 place, T start, Term term) const {
        for (i32 r = pattern.row_starts[place], last = pattern.row_starts[place + 1]; r < last; r++) {
            start = start + term(pattern.earlier[r], fractions[pattern.links[r]]);
        }
        return start;
    }

    // The same for its column, where u is the vertex of the row.
    template <class T, class Term>
    FN T over_column(i32 place, T start, Term term) const {
        for (i32 q = pattern.column_starts[place], last = pattern.column_starts[place + 1]; q < last; q++) {
            start = start + term(pattern.later[q], fractions[q]);
        }
        return start;
    }

    // Factors the network with conductance(arc) on each edge and leak(v) at each vertex. `leaks` and `slots` are
    // scratch memory, per vertex. A costly factor takes several launches, each with one piece of its levels.
    template <class Conductance, class Leak>
    FN void make(Conductance conductance, Leak leak, f64* leaks, i32* slots, i32 piece, i32 pieces) const {
        if (piece == 0) {
            team_each(pattern.column_starts[cluster.begin], pattern.column_starts[cluster.end],
                      [&](i32 q) { fractions[q] = 0; });
            team_sync();
            team_each(cluster.first_edge(), cluster.last_edge(),
                      [&](i32 edge) { fractions[pattern.edge_entries[edge]] = conductance(pattern.edge_arcs[edge]); });
            team_sync();
        }
        for (i32 level = depth() * piece / pieces; level < depth() * (piece + 1) / pieces; level++) {
            inherit(level_begin(level), level_end(level), slots);
            team_sync();
            team_each(level_begin(level), level_end(level), [&](i32 place) {
                const i32 v = pattern.order[place];
                leaks[v] = over_row(place, leak(v), [&](i32 u, f64 fraction) { return fraction * leaks[u]; });
                pivots[v] = over_column(place, leaks[v], [](i32, f64 conductance) { return conductance; });
                const f64 inverse = pivots[v] != 0 ? 1 / pivots[v] : 0.0;
                for (i32 q = pattern.column_starts[place]; q < pattern.column_starts[place + 1]; q++) {
                    fractions[q] *= inverse;
                }
            });
            team_sync();
        }
    }

    // Turns currents into potentials, in place. x has so many sets, each for all of the cluster's vertices.
    // The last vertex is held at zero.
    // A device gives each set its own threads. The host takes a few at a time, and reads the factor once for those.
    template <class Value>
    FN void solve(Value* x, i32 sets) const {
        i32 done = 0;
        if constexpr (!ON_DEVICE && sizeof(Value) == sizeof(Lanes)) {
            for (; done + 4 <= sets; done += 4) {
                solve_groups<4>(x + done * cluster.size(), 1);
            }
            for (; done + 2 <= sets; done += 2) {
                solve_groups<2>(x + done * cluster.size(), 1);
            }
        }
        if (done < sets) {
            solve_groups<1>(x + done * cluster.size(), ON_DEVICE ? sets : 1);
        }
    }

private:
    // Solves for groups of N sets: forward through the levels by rows, and back by columns.
    template <int N, class Value>
    FN void solve_groups(Value* x, i32 groups) const {
        const i64 size = cluster.size();
        auto first_of = [=, begin = cluster.begin](i32 v, i32 group) { return x + (N * group * size + (v - begin)); };
        for (i32 level = 1; level < depth(); level++) {
            team_pairs(level_begin(level), level_end(level), groups, [&](i32 place, i32 group) {
                auto term = [&](i32 u, f64 fraction) {
                    return Sets<Value, N>::read(first_of(u, group), size, (f32)fraction);
                };
                const i32 v = pattern.order[place];
                over_row(place, term(v, 1), term).write(first_of(v, group), size);
            });
            team_sync();
        }
        for (i32 level = depth() - 1; level >= 0; level--) {
            team_pairs(level_begin(level), level_end(level), groups, [&](i32 place, i32 group) {
                auto term = [&](i32 u, f64 fraction) {
                    return Sets<Value, N>::read(first_of(u, group), size, (f32)fraction);
                };
                const i32 v = pattern.order[place];
                const f32 inverse = pivots[v] > 1e-30 && place < cluster.end - 1 ? 1 / (f32)pivots[v] : 0.0f;
                over_column(place, term(v, inverse), term).write(first_of(v, group), size);
            });
            team_sync();
        }
    }

    // Adds to the conductances in the columns of a level what the earlier columns hand on to them.
#if ON_DEVICE
    // A thread takes an entry, and looks for its row in each of those columns.
    FN void inherit(i32 from, i32 to, i32*) const {
        team_each(pattern.column_starts[from], pattern.column_starts[to], [&](i32 q) {
            const i32 place = from + row_of(pattern.column_starts + from, to - from, q);
            const i32 wanted = pattern.places[pattern.later[q]];
            auto is_reached = [&](i32 other) { return pattern.places[pattern.later[other]] >= wanted; };
            for (i32 r = pattern.row_starts[place]; r < pattern.row_starts[place + 1]; r++) {
                const i32 u = pattern.earlier[r];
                const i32 found = first_where(pattern.links[r] + 1, column_end(u), is_reached);
                if (found < column_end(u) && pattern.later[found] == pattern.later[q]) {
                    fractions[q] += fractions[found] * (fractions[pattern.links[r]] * pivots[u]);
                }
            }
        });
    }
#else
    // A column notes where each of its rows is, so that nothing has to be looked for. Many of the earlier columns have
    // just the same rows from there on, and are added as vectors.
    FN void inherit(i32 from, i32 to, i32* slots) const {
        const i32* later = pattern.later;
        for (i32 place = from; place < to; place++) {
            const i32 first = pattern.column_starts[place];
            const i32 last = pattern.column_starts[place + 1];
            for (i32 q = first; q < last; q++) {
                slots[later[q]] = q;
            }
            for (i32 r = pattern.row_starts[place]; r < pattern.row_starts[place + 1]; r++) {
                const i32 start = pattern.links[r] + 1;
                const i32 stop = column_end(pattern.earlier[r]);
                const f64 conductance = fractions[start - 1] * pivots[pattern.earlier[r]];
                if (stop - start == last - first) {
                    add_times(fractions + first, fractions + start, conductance, last - first);
                    continue;
                }
                for (i32 q = start; q < stop; q++) {
                    fractions[slots[later[q]]] += fractions[q] * conductance;
                }
            }
        }
    }

    static FN void add_times(f64* __restrict sums, const f64* __restrict terms, f64 times, i32 count) {
        for (i32 i = 0; i < count; i++) {
            sums[i] += terms[i] * times;
        }
    }
#endif
};
