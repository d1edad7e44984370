// An order of elimination with little fill, by rounds of minimum degree, and what factoring in that order costs.
//
// Each round's leaders are the vertices that have a low degree and come before all their neighbours. No two of those
// are neighbours, so they are a level. A leader's twins, which have the same neighbours, follow it in the next levels.
// Each leaves its neighbours joined to each other. The graph that remains is held as sorted lists while it is sparse,
// and then as rows of bits. A cluster is given up as wide as soon as that graph or the factor outgrows its room, or the
// cost its budget, so that the time is linear in the cluster's size.
//
// A vertex writes only its own row and its twins' ranks, and all sums are of integers.

// A thread merges a whole list, so a cluster with a longer one is wide.
constexpr i32 LONGEST_LIST = WARP_ROW;

// Rows of bits take over once they have at most this many words for each entry of the lists.
constexpr i64 WORDS_PER_ENTRY = 2;

// What the two forms of the remaining graph share.
struct Remains {
    i32* degrees;
    const i32* ranks;  // 0 for a leader of this round, from 1 on for its twins, and -1 for a vertex that stays
    u8* touched;       // whether it is a neighbour of a leader
};

struct Lists : Remains {
    const i32* entries;
    i32* firsts;  // where each vertex's list starts

    template <class Test>
    FN bool all_neighbours(i32 v, Test test) const {
        for (i32 i = firsts[v], last = i + degrees[v]; i < last; i++) {
            if (!test(entries[i])) {
                return false;
            }
        }
        return true;
    }

    // A sparse graph has too few to look for.
    FN bool are_twins(i32, i32) const { return false; }

    // The most neighbours that v can have after the round, unless its list is too long to merge.
    FN i64 most_neighbours(i32 v) const {
        i64 count = degrees[v];
        for (i32 i = firsts[v], last = touched[v] && count <= LONGEST_LIST ? i + degrees[v] : i; i < last; i++) {
            count += ranks[entries[i]] == 0 ? degrees[entries[i]] - 2 : 0;
        }
        return count;
    }

    // Writes those neighbours in the stretch of `out` from `start` to `stop`, and returns where they start and stop.
    // They begin at its end, and each merge moves them towards its start by as many as it may add.
    FN Counts merge_neighbours(i32 v, i32* out, i32 stop) const {
        const i32 first = firsts[v];
        i32 start = stop;
        for (i32 i = first + degrees[v] - 1; i >= first; i--) {
            if (ranks[entries[i]] < 0) {
                out[--start] = entries[i];
            }
        }
        for (i32 i = first, last = touched[v] ? first + degrees[v] : first; i < last; i++) {
            const i32 gone = entries[i];
            if (ranks[gone] < 0 || degrees[gone] == 1) {
                continue;
            }
            i32 read = start;
            start -= degrees[gone] - 1;
            i32 written = start;
            for (i32 j = firsts[gone]; j < firsts[gone] + degrees[gone]; j++) {
                const i32 u = entries[j];
                while (read < stop && out[read] < u) {
                    out[written++] = out[read++];
                }
                if (u != v && (read == stop || out[read] != u)) {
                    out[written++] = u;
                }
            }
            while (read < stop) {
                out[written++] = out[read++];
            }
            stop = written;
        }
        return Counts{start, stop};
    }
};

FN void add_bits(u64* __restrict own, const u64* __restrict others, i32 words) {
    for (i32 word = 0; word < words; word++) {
        own[word] |= others[word];
    }
}

struct Bits : Remains {
    u64* rows;            // and then one more row, of the vertices that have gone
    i32 words;            // in a row
    const i32* numbers;   // each vertex's row, and its bit in the others
    const i32* vertices;  // the vertex with each number
    i32 count;

    FN u64* row(i32 number) const { return rows + (i64)number * words; }

    template <class Test>
    FN bool all_neighbours(i32 v, Test test) const {
        const u64* own = row(numbers[v]);
        for (i32 word = 0; word < words; word++) {
            for (u64 left = own[word]; left; left &= left - 1) {
                if (!test(vertices[64 * word + lowest_bit(left)])) {
                    return false;
                }
            }
        }
        return true;
    }

    // For two neighbours of the same degree: whether their rows differ only in their own two bits.
    FN bool are_twins(i32 v, i32 u) const {
        i32 differences = 0;
        for (i32 word = 0; word < words && differences <= 2; word++) {
            differences += count_bits(row(numbers[v])[word] ^ row(numbers[u])[word]);
        }
        return differences == 2;
    }

    // Replaces the neighbours of v that have gone by their own.
    FN void merge_neighbours(i32 v) const {
        u64* own = row(numbers[v]);
        const u64* gone = row(count);
        for (i32 word = 0; word < words; word++) {
            for (u64 left = own[word] & gone[word]; left; left &= left - 1) {
                const i32 number = 64 * word + lowest_bit(left);
                if (ranks[vertices[number]] == 0) {
                    add_bits(own, row(number), words);
                }
            }
        }
        i32 degree = 0;
        own[numbers[v] / 64] &= ~(1ULL << numbers[v] % 64);
        for (i32 word = 0; word < words; word++) {
            own[word] &= ~gone[word];
            degree += count_bits(own[word]);
        }
        degrees[v] = degree;
    }
};

// How far a cluster has come. Every thread of its team has the same copy.
struct Elimination {
    i32* alive;  // the vertices that remain, in order
    i32* spare;
    i32 left;
    i64 arcs;  // of the graph that remains
    i32 depth;
    i64 entries;  // of the factor
    i64 cost;     // its multiplications, and the list entries that the rounds have read
};

struct Ordering {
    i32 room;       // for each vertex and arc of a cluster: the most entries of its factor, and arcs of what remains
    f64 budget;     // and the most multiplications
    f64 most_cost;  // the most multiplications in all
    f64 laxity;     // among bits, a degree is low up to this share of the way from the lowest to the mean
    i32* order;     // these four are as in a Pattern
    i32* places;
    i32* levels;
    i32* depths;
    i32* lengths;           // of the column in each place
    i32* columns;           // their vertices, sorted by number. A cluster has `room` times its own share of this
    f64* costs;             // per cluster: the multiplications for each vertex and arc, or infinity if it is wide
    Workspace<i64> graphs;  // twice the size of `columns`: room for two forms of what remains
    PerVertex<i32> alive;
    PerVertex<i32> spare;
    PerVertex<i32> degrees;
    PerVertex<i32> firsts;
    PerVertex<i32, 4> numbering;  // for two Bits
    PerVertex<Counts> spans;
    PerVertex<i32> ranks;
    PerVertex<i32> going;
    PerVertex<i32> cursors;
    PerVertex<u8> touched;

    FN i64 base_of(const WholeCluster& cluster) const { return room * work_before(cluster.indptr, cluster.begin); }
    FN i64 work_of(const WholeCluster& cluster) const { return cluster.size() + (i64)cluster.figure(ARCS); }
    FN i64 half_size(const WholeCluster& cluster) const { return room * work_of(cluster) / 2; }
    FN i64* half_of(const WholeCluster& cluster, i32 half) const {
        return graphs + base_of(cluster) + half * half_size(cluster);
    }

    // Ranks a round's leaders and their twins, and counts the vertices of each rank where its level will end. Returns
    // the entries and the multiplications of their columns.
    template <class Graph>
    FN Counts choose(const WholeCluster& cluster, const Graph& graph, f64 reach, const Elimination& state) const {
        auto degree_of = [&](i32 i) { return Least{(f64)degrees[state.alive[i]]}; };
        const f64 lowest = team_sum(0, state.left, Least{infinity()}, degree_of).value;
        const i32 highest = (i32)(lowest + ceil(reach * ((f64)state.arcs / state.left - lowest)));
        auto key_of = [&](i32 v) { return (i64)degrees[v] << 32 | (u32)(v - cluster.begin) * 2654435761u; };
        team_each(0, state.left, [&](i32 i) {
            const i32 v = state.alive[i];
            const i64 key = key_of(v);
            touched[v] = 0;
            ranks[v] =
                degrees[v] <= highest && graph.all_neighbours(v, [&](i32 u) { return key < key_of(u); }) ? 0 : -1;
        });
        team_sync();
        return team_sum(0, state.left, Counts{0, 0}, [&](i32 i) {
            const i32 v = state.alive[i];
            Counts sums{0, 0};
            i32 rank = 0;
            auto take = [&](i32 u) {
                const i64 length = degrees[v] - rank;
                sums = sums + Counts{length, length * (length + 1) / 2};
                team_increment(levels + cluster.begin + state.depth + rank);
                poke(ranks + u, rank++);
            };
            if (peek(ranks + v) == 0) {
                take(v);
                graph.all_neighbours(v, [&](i32 u) {
                    poke(touched + u, (u8)1);
                    if (degrees[u] == degrees[v] && graph.are_twins(v, u)) {
                        take(u);
                    }
                    return true;
                });
            }
            return sums;
        });
    }

    // Gives the ranked vertices their places, rank after rank, and takes them off the list of those that remain.
    FN void place(const WholeCluster& cluster, Elimination& state) const {
        i32* listed = going + cluster.begin;
        auto is_going = [&](i32 i) { return Counts{ranks[state.alive[i]] >= 0, 0}; };
        auto sort_out = [&](i32 i, Counts before, Counts own) {
            (own.first ? listed[before.first] : state.spare[i - before.first]) = state.alive[i];
            return (i32)own.first;
        };
        const i32 span[2] = {0, team_prefixes(0, state.left, Counts{0, 0}, is_going, 0, sort_out)};

        i32* ends = levels + cluster.begin + state.depth;
        i32* starts = cursors + cluster.begin;
        auto size_of = [&](i32 rank) { return Counts{ends[rank], 0}; };
        auto open_level = [&](i32 rank, Counts before, Counts own) {
            starts[rank] = (i32)before.first;
            ends[rank] = own.first ? (i32)(before + own).first : 0;
            return (i32)(own.first > 0);
        };
        state.depth += team_prefixes(0, span[1], Counts{cluster.end - state.left, 0}, size_of, 0, open_level);
        auto rank_of = [&](i32 i) { return ranks[listed[i]]; };
        team_deal(span, 0, 1, rank_of, starts, [&](i32, i32 i, i32 place) {
            places[listed[i]] = place;
            order[place] = listed[i];
            lengths[place] = degrees[listed[i]] - rank_of(i);
        });
        state.left -= span[1];
        exchange(state.alive, state.spare);
    }

    // Chooses a round's vertices and lists their columns. Returns false if the cluster has turned out to be wide.
    template <class Graph>
    FN bool take_round(const WholeCluster& cluster, const Graph& graph, f64 reach, Elimination& state) const {
        const Counts added = choose(cluster, graph, reach, state);
        const i32 first_place = cluster.end - state.left;
        const i64 first_entry = base_of(cluster) + state.entries;
        state.entries += added.first;
        state.cost += added.second;
        place(cluster, state);
        if (larger(state.entries, state.arcs) > room * work_of(cluster) ||
            state.cost > smaller(budget * work_of(cluster), most_cost)) {
            return false;
        }
        auto length_of = [&](i32 place) { return Counts{lengths[place], 0}; };
        auto list_column = [&](i32 place, Counts before, Counts) {
            i32* column = columns + before.first;
            graph.all_neighbours(order[place], [&](i32 u) {
                if (ranks[u] < 0 || places[u] > place) {
                    *column++ = u;
                }
                return true;
            });
        };
        team_prefixes(first_place, cluster.end - state.left, Counts{first_entry, 0}, length_of, Nothing{},
                      quietly(list_column));
        return true;
    }

    // Writes the lists of the vertices that remain into `out`. Returns false if they might not fit.
    FN bool merge_lists(const WholeCluster& cluster, Lists& lists, i32* out, Elimination& state) const {
        auto term = [&](i32 i) { return Counts{lists.most_neighbours(state.alive[i]), 0}; };
        const i64 faults = team_prefixes(0, state.left, Counts{0, 0}, term, 0LL, [&](i32 i, Counts before, Counts own) {
            const i32 v = state.alive[i];
            const i64 stop = before.first + own.first;
            const bool fits = stop <= room * work_of(cluster) && degrees[v] <= LONGEST_LIST;
            spans[v] = fits ? lists.merge_neighbours(v, out, (i32)stop) : Counts{0, 0};
            return (i64)!fits;
        });
        state.cost += state.arcs;
        state.arcs = team_sum(0, state.left, 0LL, [&](i32 i) {
            const i32 v = state.alive[i];
            firsts[v] = (i32)spans[v].first;
            degrees[v] = (i32)(spans[v].second - spans[v].first);
            return (i64)degrees[v];
        });
        lists.entries = out;
        return faults == 0;
    }

    // The same graph as bits, with no room for the vertices that have gone. It goes into one half of the cluster's
    // memory.
    template <class Graph>
    FN Bits as_bits(const WholeCluster& cluster, const Graph& graph, i32 half, const Elimination& state) const {
        i32* own = numbering + 4LL * cluster.begin + 2 * half * cluster.size();
        i32* numbers = own - cluster.begin;
        i32* vertices = own + cluster.size();
        const Bits bits{graph, (u64*)half_of(cluster, half), (state.left + 63) / 64, numbers, vertices, state.left};
        team_each(0, state.left, [&](i32 i) {
            numbers[state.alive[i]] = i;
            vertices[i] = state.alive[i];
        });
        team_each(0, (state.left + 1) * bits.words, [&](i32 word) { bits.rows[word] = 0; });
        team_sync();
        team_each(0, state.left, [&](i32 i) {
            graph.all_neighbours(state.alive[i], [&](i32 u) {
                bits.row(i)[numbers[u] / 64] |= 1ULL << numbers[u] % 64;
                return true;
            });
        });
        team_sync();
        return bits;
    }

    // Takes the vertices from a place on out of the bits.
    FN void merge_bits(const WholeCluster& cluster, const Bits& bits, i32 first_place, Elimination& state) const {
        team_each(first_place, cluster.end - state.left, [&](i32 place) {
            const i32 number = bits.numbers[order[place]];
            team_add((i64*)bits.row(bits.count) + number / 64, (i64)(1ULL << number % 64));
        });
        team_sync();
        state.arcs = team_sum(0, state.left, 0LL, [&](i32 i) {
            const i32 v = state.alive[i];
            if (touched[v]) {
                bits.merge_neighbours(v);
            }
            return (i64)degrees[v];
        });
    }

    // Returns whether the cluster is narrow. A round among lists costs more, so it takes all degrees up to the mean.
    FN bool eliminate(const WholeCluster& cluster, Elimination& state) const {
        auto bit_words = [&] { return (state.left + 1LL) * ((state.left + 63) / 64); };
        i32 half = 0;  // the free one
        Lists lists{{degrees, ranks, touched}, cluster.indices, firsts};
        while (state.left && bit_words() > smaller(half_size(cluster), WORDS_PER_ENTRY * state.arcs + state.left)) {
            if (!take_round(cluster, lists, 1.0, state) ||
                !merge_lists(cluster, lists, (i32*)half_of(cluster, half), state)) {
                return false;
            }
            half = 1 - half;
        }
        Bits bits = as_bits(cluster, lists, half, state);
        while (state.left) {
            if (bits.words > 2 && 2 * state.left < bits.count) {
                half = 1 - half;
                bits = as_bits(cluster, bits, half, state);
            }
            const i32 first_place = cluster.end - state.left;
            if (!take_round(cluster, bits, laxity, state)) {
                return false;
            }
            merge_bits(cluster, bits, first_place, state);
        }
        return true;
    }

    FN void run(const WholeCluster& cluster) const {
        team_each(cluster.begin, cluster.end, [&](i32 v) {
            alive[v] = v;
            levels[v] = 0;
            degrees[v] = cluster.row_length(v);
            firsts[v] = cluster.indptr[v];
        });
        team_sync();
        Elimination state{alive + cluster.begin, spare + cluster.begin, cluster.size(), (i64)cluster.figure(ARCS)};
        const bool is_narrow = eliminate(cluster, state);
        team_sync();
        if (!is_narrow) {
            team_each(cluster.begin, cluster.end, [&](i32 place) { lengths[place] = 0; });
        }
        if (team_leader()) {
            depths[cluster.index] = state.depth;
            costs[cluster.index] = is_narrow ? (f64)state.cost / work_of(cluster) : infinity();
        }
    }
};

KERNEL(clusters, 1)
void order_vertices(Launch launch, Plan plan, Batch batch, Ordering step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) { step.run(cluster); });
}
