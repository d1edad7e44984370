// An order of elimination with little fill, as a tree of supernodes: multiple minimum degree on the quotient graph
// (George and Liu, 1989), with a score that leans towards the least fill.
//
// A vertex that remains is a variable. Vertices that are eliminated together become an element, which stands for the
// clique among their neighbours, and absorbs the elements that they touched. A variable's row lists its variables and
// its elements, so it never grows. In each round the variables that score better than all their neighbours lead. Each
// takes along the followers that have its score and none but its elements.
//
// A supernode is the vertices of an element, with those of any children that it is cheap to factor along with them.
//
// Degrees are only estimated, by the bits in a signature of the neighbours. That sways the order, while the elements
// and their members are exact. A cluster is given up as wide as soon as it outgrows its budget or its room.
//
// Within a phase, threads meet only in minima, unions of bits and sums of integers. The members of an element are
// listed in any order, and pattern.cu sorts them.

// The most vertices of a front, and so the most arcs of a row. Signatures tell larger ones apart no more.
constexpr int LARGEST_FRONT = 2048;

// The room of `lists` for each vertex and arc. A 3D mesh takes up to half of it.
constexpr int LIST_ROOM = 4;

// A cluster that needs more rounds has next to nothing to do in each.
constexpr int MOST_ROUNDS = 2 * LARGEST_FRONT;

constexpr int SIGNATURE_WORDS = 4;

// A row is read in chunks of so many entries, and is filled up with its own variable. So most rows take one turn of a
// loop, and the loads of a chunk are all under way at once.
constexpr int CHUNK = 4;

// A variable, and then the element that it leads.
struct Node {
    u64 signature[SIGNATURE_WORDS];  // one bit for the variable, or for each member of the element
    i64 key;                         // of the variable, or the least among the members
    i32 marks;                       // how many bits the element has; 0 for a variable
    i32 ended;                       // the round in which the variable was eliminated, or the element absorbed
    i32 length;                      // of the variable's row
    i32 largest;                     // of the variable's elements, or itself if it has none
    i32 cursor;                      // where in `lists` the next member of a finished supernode goes, or 0
    i32 latest;                      // the last variable to have joined the element
};

struct Progress {
    i64 cost;  // the multiplications of the finished supernodes
    i32 round;
    i32 listed;  // the room of `lists` that is taken
};

struct Ordering {
    const f64* budgets;  // per cluster, for each of its vertices and arcs: the most multiplications
    i32 room;            // and the most entries of its panels
    i32 padding;         // the zeros that a merge may add to the panels, beyond those that it makes up for
    i32* above;          // a follower's leader, or the element that absorbs a leader's; or itself
    i32* pivots;         // of the supernode that a leader heads. They start at zero, and stay so for all other vertices
    i32* members;        // of a leader's element. They start at zero
    i32* children;       // of the supernode
    f64* costs;          // per cluster: the multiplications for each vertex and arc, or infinity if it is wide
    i64* extents;  // three rows that start at zero: each narrow cluster's fronts, their vertices and their entries
    Workspace<i32> lists;        // the members of the supernodes. A cluster has LIST_ROOM times its own share
    Workspace<i32> list_starts;  // per supernode, within that share
    Workspace<i32> entries;      // of the rows: as many as there are arcs, and CHUNK - 1 more for each vertex
    PerVertex<Node> nodes;
    PerVertex<i32, 2> remaining;  // for even and odd rounds: each tile's variables, from its first vertex on
    PerVertex<i32, 2> counts;     // and there, how many they are
    PerCluster<Progress> states;
};

// That ordering on one cluster. A thread that has it alone needs no atomics, and is faster without branches.
template <bool IS_ALONE>
class Eliminating {
public:
    FN Eliminating(const Ordering& step, Cluster& cluster)
        : step(step), cluster(cluster), state(step.states[cluster.index]), nodes(step.nodes) {}

    FN void run() const {
        switch (cluster.phase) {
            case START: return start();
            case SCORE: return score();
            case CHOOSE: return choose();
            case RELINK: return relink();
            case MEASURE: return measure();
        }
    }

private:
    enum : Phase { START, SCORE, CHOOSE, RELINK, MEASURE };

    // Ties go by a vertex's number in its cluster times the first of these, and the second undoes that.
    static constexpr u32 SCRAMBLE = 2654435761u, UNSCRAMBLE = 244002641u;
    static constexpr i32 BITS = 64 * SIGNATURE_WORDS;

    const Ordering& step;
    Cluster& cluster;
    Progress& state;
    Node* const nodes;

    FN u32* row_of(i32 v) const { return (u32*)step.entries + cluster.indptr[v] + (CHUNK - 1LL) * v; }
    FN i64 work() const { return cluster.size() + (i64)(cluster.indptr[cluster.end] - cluster.indptr[cluster.begin]); }
    FN i32 bit_of(i32 v) const { return (i32)(mix(v - cluster.begin, 0) % BITS); }

    static FN i32 take(i32* counter, i32 count) {
        return IS_ALONE ? (*counter += count) - count : atomic_take(counter, count);
    }

    // The variables of the tile that starts at a vertex, in a round.
    FN i32* remaining(i32 round, i32 tile) const {
        return step.remaining + 2LL * cluster.begin + round % 2 * cluster.size() + (tile - cluster.begin);
    }
    FN i32& count_of(i32 round, i32 tile) const { return step.counts[2LL * tile + round % 2]; }

    // conclude(the sum of term(v, its tile) over the wanted variables).
    template <class Want, class R, class Term, class Conclude>
    FN void over_variables(Want want, R none, Term term, Conclude conclude) const {
        const i32 round = state.round;
        auto on_tile = [&](i32 tile, i32) {
            const i32* variables = remaining(round, tile);
            if (cluster.phase == SCORE && team_leader()) {
                count_of(round + 1, tile) = 0;
            }
            R sum = none;
            auto visit = [&](i32 i) { sum = sum + term(variables[i], tile); };
            each_wanted(0, count_of(round, tile), [&](i32 i) { return want(variables[i]); }, visit);
            return team_total(sum);
        };
        cluster.sum_tiles(none, on_tile, conclude);
    }

    // visit(u) for the entries of a row, and perhaps for its own variable.
    template <class Visit>
    FN void scan_row(i32 v, Visit visit) const {
#pragma unroll 1
        for (const u32 *chunk = row_of(v), *end = chunk + nodes[v].length; chunk < end; chunk += CHUNK) {
            const auto entries = Several<u32, CHUNK>::made([&](i32 k) { return chunk[k]; });
            UNROLLED
            for (i32 k = 0; k < CHUNK; k++) {
                visit(entries.of[k]);
            }
        }
    }

    FN Phase give_up() const {
        step.costs[cluster.index] = infinity();
        return DONE;
    }

    FN void start() const {
        auto on_tile = [&](i32 begin, i32 end) {
            if (team_leader()) {
                count_of(0, begin) = end - begin;
            }
            return team_sum(begin, end, 0, [&](i32 v) {
                const i32 length = cluster.row_length(v);
                nodes[v] = Node{{}, 0, 0, -1, length, v, 0, -1};
                nodes[v].signature[bit_of(v) / 64] = 1ULL << bit_of(v) % 64;
                remaining(0, begin)[v - begin] = v;
                const i32* heads = cluster.indices + cluster.indptr[v];
                for (i32 first = 0; first < length && length < LARGEST_FRONT; first += CHUNK) {
                    UNROLLED
                    for (i32 i = first; i < first + CHUNK; i++) {
                        const i32 head = heads[smaller(i, length - 1)];
                        row_of(v)[i] = i < length ? head : v;
                    }
                }
                return (i32)(length >= LARGEST_FRONT);
            });
        };
        auto conclude = [&](i32 hubs) -> Phase {
            state = Progress{0, 0, 1};
            return hubs ? give_up() : SCORE;
        };
        cluster.sum_tiles(0, on_tile, conclude);
    }

    // A variable's score is its degree, less half of its largest element, among whose members it would add no fill. Its
    // key is lower than all those of earlier rounds, so the elements' keys need no reset.
    FN void score() const {
        const i64 stamp = (i64)(MOST_ROUNDS - state.round) << 16;
        auto of_variable = [&](i32 v, i32) {
            Node& own = nodes[v];
            constexpr i32 PACKS = SIGNATURE_WORDS / PACK<u64>;
            auto bits_of = [&](const Node& node) {
                return Several<Pack<u64>, PACKS>::made(
                    [&](i32 k) { return load_pack(node.signature + k * PACK<u64>); });
            };
            auto bits = bits_of(own);
            i64 largest = 0;  // with its marks in the high half
            i32 reach = 0;
            scan_row(v, [&](u32 u) {
                bits = bits.made([&](i32 k) { return bits.of[k] | bits_of(nodes[u]).of[k]; });
                largest = larger(largest, (i64)nodes[u].marks << 32 | u);
            });
            u64 words[SIGNATURE_WORDS];
            memcpy(words, &bits, sizeof words);
            UNROLLED
            for (i32 word = 0; word < SIGNATURE_WORDS; word++) {
                reach += count_bits(words[word]);
            }
            const i64 key = (stamp + 2 * reach - high_half(largest)) << 32 | (u32)(v - cluster.begin) * SCRAMBLE;
            scan_row(v, [&](u32 u) {
                if (IS_ALONE) {  // A variable is offered all ones, and so keeps its key.
                    nodes[u].key = (i64)smaller((u64)nodes[u].key, (u64)(key | (i64)(nodes[u].marks - 1) >> 32));
                } else if (nodes[u].marks) {
                    atomic_min(&nodes[u].key, key);
                }
            });
            own.key = key;
            own.largest = high_half(largest) ? (i32)low_half(largest) : v;
            return 1;
        };
        over_variables(Every{}, 0, of_variable, [&](i32 left) { return left ? CHOOSE : MEASURE; });
    }

    // The key of the leader that a variable would go with: its largest element's, if that has the same score, or its
    // own.
    FN i64 allegiance(i32 v) const {
        const i64 theirs = nodes[nodes[v].largest].key;
        return high_half(theirs) == high_half(nodes[v].key) ? theirs : nodes[v].key;
    }

    // Whether v may go with the leader of a key. Two variables that pass for different keys are not neighbours.
    FN bool may_go(i32 v, i64 key) const {
        bool may = true;
        scan_row(v, [&](u32 u) {
            const bool is_element = nodes[u].marks;
            may &= (is_element & (nodes[u].key == key)) | (!is_element & (allegiance(u) >= key));
        });
        return may;
    }

    // A quick test, which most variables fail.
    FN bool is_candidate(i32 v) const {
        i64 least = I64_MAX;
        scan_row(v, [&](u32 u) { least = smaller(least, nodes[u].key); });
        return least >= allegiance(v);
    }

    // The leader that a candidate is eliminated with in this round, or -1.
    FN i32 leader_of(i32 v) const {
        const i64 key = allegiance(v);
        const i32 leader = cluster.begin + (i32)((u32)key * UNSCRAMBLE);
        return may_go(v, key) && (leader == v || may_go(leader, key)) ? leader : -1;
    }

    // Of eliminating so many pivots, which have so many other neighbours.
    static FN i64 multiplications(i64 pivots, i64 members) {
        auto of_clique = [](i64 size) { return (size - 1) * size * (size + 1) / 6; };
        return of_clique(pivots + members) - of_clique(members);
    }

    // What it gains to merge a child into a leader's supernode, which has taken in so many pivots, in entries of the
    // panels. The child saves a front, and about two entries for each member. Its pivots get zeros for the vertices
    // that are not its own.
    FN i64 gain_of_merging(i32 child, i32 reach, i32 taken) const {
        const i32 per_mark = 256 * BITS / (BITS + 1 - reach);  // In a full signature, a bit stands for more vertices.
        const i32 strangers = ((reach - nodes[child].marks) * per_mark >> 8) + taken;
        return step.padding + 2 * step.members[child] - (i64)step.pivots[child] * strangers;
    }

    // The child of a leader that gains most by merging, or -1 if none gains.
    FN i32 best_child(i32 v, i32 taken) const {
        // The bits of its whole neighbourhood follow from its score.
        const i32 reach = ((i32)(high_half(nodes[v].key) & 0xffff) + nodes[nodes[v].largest].marks) / 2;
        i64 most = -1;
        scan_row(v, [&](u32 u) {
            const i64 gain = larger(gain_of_merging(u, reach, taken), -1LL);
            most = larger(most, (gain * (1LL << 32) + u) | -(i64)(!nodes[u].marks | !step.pivots[u]));
        });
        return most < 0 ? -1 : (i32)low_half(most);
    }

    // Makes a leader an element. It absorbs those in its row, and merges the supernodes of some into its own, the best
    // first. The others are finished. Returns their multiplications, and how many of them do not fit.
    FN Counts lead(i32 v) const {
        i32 left = 0, taken = 0, children = 0;
        Counts finished{0, 0};
        auto absorb = [&](i32 child) {
            step.above[child] = v;
            nodes[child].ended = state.round;
            finished.second += step.pivots[child] + step.members[child] > LARGEST_FRONT;
            left--;
        };
        scan_row(v, [&](u32 u) { left += nodes[u].marks > 0; });
        for (i32 child; left && (child = best_child(v, taken)) >= 0;) {
            absorb(child);
            taken += step.pivots[child];
            children += step.children[child];
            step.pivots[child] = 0;
        }
        for (const u32* child = row_of(v); left; child++) {
            if (nodes[*child].marks && step.pivots[*child]) {
                absorb(*child);
                const i32 members = smaller(step.members[*child], LARGEST_FRONT);
                step.list_starts[*child] = nodes[*child].cursor = take(&state.listed, members);
                finished.first += multiplications(smaller(step.pivots[*child], LARGEST_FRONT), members);
                children++;
            }
        }
        for (i32 word = 0; word < SIGNATURE_WORDS; word++) {
            nodes[v].signature[word] = 0;
        }
        step.children[v] = children;
        take(step.pivots + v, taken);
        return finished;
    }

    FN void choose() const {
        const i32 round = state.round;
        auto of_variable = [&](i32 v, i32) {
            const i32 leader = leader_of(v);
            if (leader < 0) {
                return Counts{0, 0};
            }
            nodes[v].ended = round;
            step.above[v] = leader;
            take(step.pivots + leader, 1);
            return leader == v ? lead(v) : Counts{0, 0};
        };
        auto conclude = [&](Counts finished) -> Phase {
            state.cost += finished.first;
            const bool fits = !finished.second && peek(&state.listed) <= LIST_ROOM * work() && round < MOST_ROUNDS;
            return fits && state.cost <= step.budgets[cluster.index] * work() ? RELINK : give_up();
        };
        over_variables([&](i32 v) { return is_candidate(v); }, Counts{0, 0}, of_variable, conclude);
    }

    // Makes a variable a member of a new element, unless it is one already by an entry of its row, from `first` on.
    FN bool joins(i32 v, i32 element, i32 first, i32 length) const {
        Node& node = nodes[element];
        u64* word = node.signature + (u32)bit_of(v) / 64;
        const u64 bit = 1ULL << (u32)bit_of(v) % 64;
        bool is_new_bit, is_new = true;
        if (IS_ALONE) {
            is_new_bit = !(*word & bit);
            is_new = node.latest != v;
            *word |= bit;
            node.latest = v;
        } else {
            is_new_bit = !(atomic_or(word, bit) & bit);
            for (i32 i = is_new_bit ? length : first; i < length && is_new; i++) {
                is_new = row_of(v)[i] != (u32)element;
            }
        }
        take(&node.marks, is_new_bit);
        take(step.members + element, is_new);
        return is_new;
    }

    // A bit for each entry of a chunk that has to go, the last entry's lowest. It has ended in this round, or is a
    // variable with the same largest element as v, which then stands for their edge.
    FN u32 stale_entries(i32 v, i32 first, i32 length, i32 round) const {
        u32 stale = 0;
        UNROLLED
        for (i32 k = 0; k < CHUNK; k++) {
            const Node& other = nodes[row_of(v)[first + k]];
            const bool is_covered = !other.marks & (other.largest == nodes[v].largest);
            stale |= (u32)(((other.ended == round) | is_covered) & (first + k < length)) << (CHUNK - 1 - k);
        }
        return stale;
    }

    // Puts a variable on the lists of its finished elements. If it stays, its row gets the new elements in place of
    // what they have absorbed. The row is gone through backwards, and its last entry fills each gap.
    FN void update_row(i32 v, bool stays, i32 round, i32* lists) const {
        u32* row = row_of(v);
        i32 length = nodes[v].length;
        for (i32 first = (length - 1) & -CHUNK; first >= 0; first -= CHUNK) {
            for (u32 stale = stale_entries(v, first, length, round); stale; stale &= stale - 1) {
                const i32 i = first + CHUNK - 1 - lowest_bit(stale);
                Node& old = nodes[row[i]];
                if (const bool has_list = peek(&old.cursor); IS_ALONE || has_list) {
                    lists[take(&old.cursor, has_list)] = v;  // The first entry of `lists` is never read.
                }
                const u32 element = step.above[row[i]];
                const bool is_kept = (stays & (old.ended == round)) && joins(v, element, i + 1, length);
                const u32 last = row[length - 1];
                row[length - 1] = is_kept ? last : v;
                length -= !is_kept;
                row[i] = is_kept ? element : i < length ? last : v;
            }
        }
        nodes[v].length = length;
    }

    // Updates the rows, and lists the variables of the next round.
    FN void relink() const {
        const i32 round = state.round;
        i32* lists = step.lists + LIST_ROOM * work_before(cluster.indptr, cluster.begin);
        auto of_variable = [&](i32 v, i32 tile) {
            const bool stays = nodes[v].ended != round;
            if (i32* count = &count_of(round + 1, tile); !ON_DEVICE) {
                remaining(round + 1, tile)[*count] = v;
                *count += stays;
            } else if (stays) {
                remaining(round + 1, tile)[team_increment(count)] = v;
            }
            update_row(v, stays, round, lists);
        };
        auto conclude = [&](Nothing) -> Phase {
            state.round++;
            return SCORE;
        };
        over_variables(Every{}, Nothing{}, quietly(of_variable), conclude);
    }

    // Adds up the fronts. A supernode is a chain of them, each with as many of its pivots as it may have.
    FN void measure() const {
        enum { FRONTS, ROWS, ENTRIES, ROOTS, ROOT_PIVOTS, FIGURES };
        typedef Several<i64, FIGURES> Totals;
        auto of_supernode = [&](i32 v) {
            const bool is_root = step.above[v] == v;
            Totals totals{{0, 0, 0, is_root, is_root * step.pivots[v]}};
            for (i32 left = step.pivots[v]; left > 0; left -= PIVOTS) {
                const i32 size = left + step.members[v];
                totals = totals + Totals{{1, size, (i64)smaller(left, PIVOTS) * stride_for(size)}};
            }
            return totals;
        };
        auto conclude = [&](Totals totals) -> Phase {
            if (totals.of[ROOTS] != 1 || totals.of[ROOT_PIVOTS] > LARGEST_FRONT) {
                return give_up();
            }
            const i64 cost = state.cost + multiplications(totals.of[ROOT_PIVOTS], 0);
            if (cost > step.budgets[cluster.index] * work() || totals.of[ENTRIES] > step.room * work()) {
                return give_up();
            }
            step.costs[cluster.index] = (f64)cost / work();
            for (i32 which = FRONTS; which <= ENTRIES; which++) {
                step.extents[(i64)which * cluster.count + cluster.index] = totals.of[which];
            }
            return DONE;
        };
        cluster.sum(Totals{}, of_supernode, conclude);
    }
};

KERNEL(clusters, 0)
void order_vertices(Launch launch, Plan plan, Batch batch, Ordering step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        cluster.has_one_thread() ? Eliminating<!ON_DEVICE>(step, cluster).run()
                                 : Eliminating<false>(step, cluster).run();
    });
}
