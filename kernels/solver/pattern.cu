// Lays the supernodes of ordering.cu out as the Pattern of include/fronts.cuh.
//
// A supernode becomes a chain of fronts. Its pivots and its children go in the order of their numbers, and the vertices
// of a front in the order of elimination. Lists are filled in any order and then ranked, so the result has only one.

struct Growth {
    i32 first;  // of the fronts in the level whose children are next
    i32 last;
    i32 rows;  // of all fronts before those
    i32 depth;
};

struct Layout {
    const i32* above;  // these are of the Ordering
    const i32* pivots;
    const i32* members;
    const i32* children;
    const i32* lists;
    const i32* list_starts;
    i32 list_room;
    const i64* extent_sums;  // the prefix sums of all its extents
    Front* fronts;           // these are the Pattern
    i32* front_starts;
    i32* depths;
    i32* largest;
    i32* level_ends;
    i32* vertices;
    i32* in_parent;
    i32* columns;
    i32* breadths;      // per cluster: the most fronts in a level
    i64* matrix_rooms;  // and the size of its two workspaces
    i64* vector_rooms;
    Workspace<i32> listed_places;  // those of `vertices`, and room for a pack more
    Workspace<i32> gathered;       // three for each vertex, and a pack more: each kind of List
    PerVertex<i32> supernodes;     // that a vertex is a pivot of
    PerVertex<i32> parents;        // of a supernode
    PerVertex<i32> lowest_fronts;  // of a supernode
    PerVertex<i32> places;         // they rise in the order of elimination
    PerVertex<i32, 2> starts;      // of a supernode's pivots and of its children
    PerVertex<i32, 2> cursors;
    PerVertex<Counts> level_bounds;  // where the matrices and the rows of each level end
    PerCluster<Growth> states;
};

// How many of some values are below one. Up to a pack more are read.
FN i32 count_below(const i32* values, i32 length, i32 limit) {
    auto of_pack = [&](i32 pack) {
        const Pack<i32> ones = load_pack(values + pack * PACK<i32>) < limit ? Pack<i32>{} + 1 : Pack<i32>{};
        return only_columns<i32>(ones, pack * PACK<i32>, 0, length);
    };
    i32 counts[PACK<i32>], count = 0;
    store_pack(counts, sum_in_order<8>((length + PACK<i32> - 1) / PACK<i32>, Pack<i32>{}, of_pack));
    UNROLLED
    for (i32 k = 0; k < PACK<i32>; k++) {
        count += counts[k];
    }
    return count;
}

// That layout of one cluster.
class LayingOut {
public:
    FN LayingOut(const Layout& step, Cluster& cluster)
        : step(step), cluster(cluster), state(step.states[cluster.index]), fronts(step.fronts) {}

    FN void run() const {
        switch (cluster.phase) {
            case RESERVE: return reserve();
            case GATHER: return gather();
            case RANK: return rank();
            case GROW: return grow();
            case STACK: return stack();
            case MEASURE: return measure();
            case PLACE: return place();
            case SORT: return sort();
            case LINK: return link();
        }
    }

private:
    enum : Phase { RESERVE, GATHER, RANK, GROW, STACK, MEASURE, PLACE, SORT, LINK };
    enum Extent { FRONTS, ROWS, ENTRIES };
    enum List { PIVOT_LIST, CHILD_LIST, RANKED_CHILDREN };

    const Layout& step;
    Cluster& cluster;
    Growth& state;
    Front* const fronts;

    // Where the cluster's share of the fronts, their vertices or their panels starts.
    FN i64 start_of(Extent which) const {
        const i64* sums = step.extent_sums + (i64)which * cluster.count;
        return sums[cluster.index] - sums[0];
    }
    FN i32* list_of(i32 supernode, List which) const {
        return step.gathered + 3LL * cluster.begin + which * cluster.size() +
               step.starts[2LL * supernode + (which > 0)];
    }
    FN i32 supernode_of(i32 v) const {
        while (!step.pivots[v]) {
            v = step.above[v];
        }
        return v;
    }
    FN bool is_lowest(const Front& front) const {
        return front.size == step.pivots[front.supernode] + step.members[front.supernode];
    }

    // The front at the top of a supernode's chain. Until `sort`, `vector` holds its level.
    FN Front top_of(i32 supernode, i32 parent, i32 level) const {
        const i32 pivots = (step.pivots[supernode] - 1) % PIVOTS + 1;
        return Front{0, 0, level, 0, pivots, pivots + step.members[supernode], parent, 0, 0, supernode};
    }

    // body(crew, the number of a front) for all fronts.
    template <class Body>
    FN void each_front(Body body, Phase then) const {
        auto is_small = [&](i32 number) { return fronts[number].size <= 2 * SMALL_FRONT; };
        const i32 first = (i32)start_of(FRONTS), last = state.last;
        cluster.each_part([&](i32 part, i32 parts) { each_job(first, last, part, parts, is_small, body); }, then);
    }

    // Makes room for each supernode's pivots and children.
    FN void reserve() const {
        auto sizes_of = [&](i32 v) { return Counts{step.pivots[v], step.pivots[v] ? step.children[v] : 0}; };
        auto open_lists = [&](i32 v, Counts before, Counts) {
            step.starts[2LL * v] = (i32)before.first;
            step.starts[2LL * v + 1] = (i32)before.second;
            step.cursors[2LL * v] = step.cursors[2LL * v + 1] = 0;
        };
        cluster.prefixes(sizes_of, open_lists, GATHER);
    }

    FN void gather() const {
        auto enlist = [&](i32 v, i32 supernode, List which) {
            list_of(supernode, which)[cluster.take(step.cursors + 2LL * supernode + which, 1)] = v;
            return supernode;
        };
        auto of_vertex = [&](i32 v) {
            step.supernodes[v] = enlist(v, supernode_of(v), PIVOT_LIST);
            if (step.pivots[v] && step.above[v] != v) {
                step.parents[v] = enlist(v, supernode_of(step.above[v]), CHILD_LIST);
            }
        };
        cluster.each(of_vertex, RANK);
    }

    // Puts the children in order, and plants the root.
    FN void rank() const {
        auto of_vertex = [&](i32 v) {
            if (step.above[v] == v) {
                const i32 root = (i32)start_of(FRONTS);
                fronts[root] = top_of(v, -1, 0);
                step.front_starts[cluster.index] = root;
                state = Growth{root, root + 1, (i32)start_of(ROWS), 0};
            } else if (step.pivots[v]) {
                const i32 parent = step.parents[v];
                list_of(parent, RANKED_CHILDREN)[count_below(list_of(parent, CHILD_LIST), step.children[parent], v)] =
                    v;
            }
        };
        cluster.each(of_vertex, GROW);
    }

    // Gives the fronts of a level their rows and their children, which are the next level.
    FN void grow() const {
        const Growth level = state;
        auto needs_of = [&](i32 number) {
            const Front& front = fronts[number];
            return Counts{is_lowest(front) ? step.children[front.supernode] : 1, front.size};
        };
        auto bear_children = [&](i32 number, Counts before, Counts own) {
            Front& front = fronts[number];
            front.rows = level.rows + (i32)before.second;
            front.first_child = level.last + (i32)before.first;
            front.last_child = front.first_child + (i32)own.first;
            if (!is_lowest(front)) {
                fronts[front.first_child] =
                    Front{0, 0, level.depth + 1, 0, PIVOTS, front.size + PIVOTS, number, 0, 0, front.supernode};
                return own;
            }
            step.lowest_fronts[front.supernode] = number;
            const i32* children = list_of(front.supernode, RANKED_CHILDREN);
            for (i32 i = 0; i < own.first; i++) {
                fronts[front.first_child + i] = top_of(children[i], number, level.depth + 1);
            }
            return own;
        };
        auto conclude = [&](Counts all) -> Phase {
            step.level_ends[cluster.begin + level.depth] = level.last;
            state = Growth{level.last, level.last + (i32)all.first, level.rows + (i32)all.second, level.depth + 1};
            return all.first ? GROW : STACK;
        };
        cluster.prefixes_over(level.first, level.last, needs_of, Counts{0, 0}, bear_children, conclude);
    }

    // Lines up the panels, and for now all the matrices too. Finds the largest front.
    FN void stack() const {
        auto sizes_of = [&](i32 number) {
            const Front& front = fronts[number];
            return Counts{front.pivots * stride_for(front.size), area_for(front.size)};
        };
        auto line_up = [&](i32 number, Counts before, Counts) {
            fronts[number].panel = start_of(ENTRIES) + before.first;
            fronts[number].matrix = before.second;
            return Best{(f64)fronts[number].size, number};
        };
        auto conclude = [&](Best largest) -> Phase {
            step.largest[cluster.index] = (i32)largest.score;
            return MEASURE;
        };
        cluster.prefixes_over((i32)start_of(FRONTS), state.last, sizes_of, nobody(), line_up, conclude);
    }

    FN i32 level_end(i32 level) const {
        return level < 0 ? (i32)start_of(FRONTS) : step.level_ends[cluster.begin + level];
    }

    // Where the matrices and the rows of a level end.
    FN Counts end_of(i32 level) const {
        if (level < 0) {
            return Counts{0, start_of(ROWS)};
        }
        const Front& last = fronts[level_end(level) - 1];
        return Counts{last.matrix + area_for(last.size), last.rows + last.size};
    }

    // The workspaces hold any two neighbouring levels.
    FN void measure() const {
        typedef Several<Least, 3> Negated;
        auto of_level = [&](i32 level) {
            const Counts from = end_of(level - 2), to = step.level_bounds[cluster.begin + level] = end_of(level);
            const i32 breadth = level_end(level) - level_end(level - 1);
            return Negated{{{(f64)(from.first - to.first)}, {(f64)(from.second - to.second)}, {(f64)-breadth}}};
        };
        auto conclude = [&](Negated most) -> Phase {
            step.matrix_rooms[cluster.index] = -(i64)most.of[0].value;
            step.vector_rooms[cluster.index] = -(i64)most.of[1].value;
            step.breadths[cluster.index] = -(i32)most.of[2].value;
            step.depths[cluster.index] = state.depth;
            return PLACE;
        };
        cluster.sum_over(0, state.depth, Negated{}, of_level, conclude);
    }

    // Lists each vertex in the lowest front of its supernode. Lower fronts have later rows, so places count back.
    FN void place() const {
        auto of_vertex = [&](i32 v) {
            const i32 supernode = step.supernodes[v];
            const i32 pivots = step.pivots[supernode];
            const i32 rows = fronts[step.lowest_fronts[supernode]].rows;
            const i32 rank = count_below(list_of(supernode, PIVOT_LIST), pivots, v);
            step.vertices[rows + rank] = v;
            step.listed_places[rows + rank] = step.places[v] = rank - (rows + pivots);
        };
        cluster.each(of_vertex, SORT);
    }

    // Moves a front to its level's end of the workspaces.
    FN void find_room(Front& front) const {
        const i32 level = front.vector;
        const Counts* ends = step.level_bounds + cluster.begin;
        if (level % 2) {
            front.matrix += step.matrix_rooms[cluster.index] - ends[level].first;
            front.vector = (i32)(front.rows + step.vector_rooms[cluster.index] - ends[level].second);
        } else {
            const Counts start = level ? ends[level - 1] : end_of(-1);
            front.matrix -= start.first;
            front.vector = (i32)(front.rows - start.second);
        }
    }

    // The lowest front of a supernode sorts its members, and hands its later vertices up the chain.
    FN void sort() const {
        const i32* lists = step.lists + step.list_room * work_before(cluster.indptr, cluster.begin);
        auto of_front = [&](auto crew, i32 number) {
            Front& front = fronts[number];
            crew.each(0, 1, [&](i32) { find_room(front); });
            if (!is_lowest(front)) {
                return;
            }
            const i32 count = step.members[front.supernode];
            const i32 end = front.rows + front.size;
            const i32* members = lists + (count ? step.list_starts[front.supernode] : 0);
            i32* unsorted = step.in_parent + (end - count);
            crew.each(0, count, [&](i32 i) { unsorted[i] = step.places[members[i]]; });
            crew.sync();
            crew.each(0, count, [&](i32 i) {
                const i32 row = end - count + count_below(unsorted, count, unsorted[i]);
                step.vertices[row] = members[i];
                step.listed_places[row] = unsorted[i];
            });
            crew.sync();
            for (i32 size = front.size - PIVOTS, upper = front.parent; size > count; size -= PIVOTS) {
                const i32 rows = fronts[upper].rows;
                crew.each(0, size, [&](i32 i) {
                    step.vertices[rows + i] = step.vertices[end - size + i];
                    step.listed_places[rows + i] = step.listed_places[end - size + i];
                });
                upper = fronts[upper].parent;
            }
        };
        each_front(of_front, LINK);
    }

    // A binary search narrows the rows down to a few, which are counted at once.
    FN i32 row_in(const Front& front, i32 place) const {
        const i32* places = step.listed_places + front.rows;
        i32 first = 0, length = front.size;
        for (; length > 2 * LANES; length -= length / 2) {
            first += places[first + length / 2] <= place ? length / 2 : 0;
        }
        return first + count_below(places + first, length, place);
    }

    // Finds a front's vertices in its parent, and its pivots' neighbours in itself.
    FN void link() const {
        auto of_front = [&](auto crew, i32 number) {
            const Front front = fronts[number];
            const Front parent = fronts[front.parent < 0 ? number : front.parent];
            const bool is_all = front.size - front.pivots == parent.size;
            crew.each(front.pivots, front.size, [&](i32 i) {
                step.in_parent[front.rows + i] =
                    is_all ? i - front.pivots : row_in(parent, step.listed_places[front.rows + i]);
            });
            each_pivot_arc(crew, front, step.vertices, cluster, [&](i32 j, i32 e) {
                const i32 place = step.places[cluster.indices[e]];
                step.columns[e] = place > step.listed_places[front.rows + j] ? row_in(front, place) : 0;
            });
        };
        each_front(of_front, DONE);
    }
};

KERNEL(clusters, 0)
void lay_out_fronts(Launch launch, Plan plan, Batch batch, Layout step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) { LayingOut(step, cluster).run(); });
}
