// Roots a forest through its Euler tours. They are ranked by pointer jumping, so a path takes log n phases.
//
// Slot v holds at most one edge, as its tail and an arc out of that. The tour walks it as the steps 2v, from the tail,
// and 2v + 1, back. A tree of k vertices whose preorder starts at s has the 2k cells from 2s: one for entering the
// root, one for each step, and one for leaving the root.
//
// The order of a vertex's children depends on the order of threads, and so does `position`. Nothing that is worked out
// from a position does.

// The links that one phase of pointer jumping follows.
constexpr int HOPS = 4;

// A link packs the number of steps ahead above the step that it reaches.
constexpr i64 ONE_STEP = 1LL << 32;

// An edge as the tour walks it: down from `above` to `child`, and later up again.
struct Walk {
    i32 anchor;
    i32 above;
    i32 child;
    i32 down;  // the cell of the step down
    i32 up;    // and that of the step up
};

// Each tree is rooted at its centroid by mass: no subtree below the root has more than half.
struct Rooting {
    const i32* tails;
    const i32* arcs;  // -1 in an empty slot
    const i64* masses;
    i32* anchors;
    i32* parent;             // a root is its own
    i32* arc;                // of the edge to the parent, or -1
    i32* size;               // of the subtree
    i32* position;           // in preorder, where the subtree has the `size` positions from here
    PerVertex<i32> starts;   // by anchor: where the tree's preorder starts
    PerVertex<i64> sizes;    // by anchor: its vertices
    PerVertex<i64> centres;  // by anchor: minus (the steps before the tour reaches the root << 32 | the root)
    PerVertex<i64, 2> links;
    PerVertex<i64, 2> tour;  // the cells

    enum : Phase { START, THREAD, LINK, JUMP, PLACE, WEIGH, SUM_MASSES, CENTRE, ORIENT, SUM_ENTRIES, READ };

    // Until the tours are linked, three arrays serve other ends.
    FN i32* first_steps() const { return position; }
    FN i32* sets() const { return starts; }
    FN i64* next_steps() const { return tour; }

    FN i32 end_of(const Cluster& cluster, i32 slot, int side) const {
        return side ? cluster.indices[arcs[slot]] : tails[slot];
    }

    // A slot's edge, on the tour that starts at its tree's anchor, or else at its centre.
    FN Walk walk(const Cluster& cluster, i32 slot, bool from_centre) const {
        const i32 anchor = anchors[tails[slot]];
        const i32 length = 2 * ((i32)sizes[anchor] - 1);
        const i32 skipped = from_centre ? (i32)high_half(-centres[anchor]) : 0;
        i32 cells[2];
        for (int side = 0; side < 2; side++) {
            const i32 step = length - 1 - (i32)high_half(links[2 * slot + side]) - skipped;
            cells[side] = 2 * starts[anchor] + 1 + (step < 0 ? step + length : step);
        }
        const int back = cells[1] < cells[0];
        return Walk{anchor, end_of(cluster, slot, back), end_of(cluster, slot, 1 - back), smaller(cells[0], cells[1]),
                    larger(cells[0], cells[1])};
    }

    // The way into a tree's root and out of it, around all its other cells.
    FN Walk walk_to_root(i32 anchor) const {
        const i32 root = (i32)low_half(-centres[anchor]);
        return Walk{anchor, root, root, 2 * starts[anchor], 2 * (starts[anchor] + (i32)sizes[anchor]) - 1};
    }

    // Makes each vertex a tree of its own.
    FN void start(Cluster& cluster) const {
        auto of_vertex = [&](i32 v) {
            first_steps()[v] = -1;
            sets()[v] = v;
            sizes[v] = 0;
            centres[v] = -v;
        };
        cluster.each(of_vertex, THREAD);
    }

    // Gives each vertex a list of the steps that leave it, and finds the trees.
    FN void thread(Cluster& cluster) const {
        auto of_slot = [&](i32 slot) {
            if (arcs[slot] < 0) {
                return;
            }
            for (int side = 0; side < 2; side++) {
                const i32 step = 2 * slot + side;
                next_steps()[step] = atomic_swap(first_steps() + end_of(cluster, slot, side), step);
            }
            unite(sets(), end_of(cluster, slot, 0), end_of(cluster, slot, 1));
        };
        cluster.each(of_slot, LINK);
    }

    // Links the steps: the tour leaves a vertex by the step after the one that it came back along, and ends at the
    // anchor.
    FN void link(Cluster& cluster) const {
        auto of_slot = [&](i32 slot) {
            anchors[slot] = find_anchor(sets(), slot);
            cluster.add(sizes + anchors[slot], 1);
            for (int side = 0; side < 2 && arcs[slot] >= 0; side++) {
                const i32 at = end_of(cluster, slot, side);
                const i32 arriving = 2 * slot + 1 - side;
                const i32 after = (i32)next_steps()[2 * slot + side];
                if (after >= 0) {
                    links[arriving] = ONE_STEP | after;
                } else if (peek(sets() + at) == at) {
                    links[arriving] = arriving;
                } else {
                    links[arriving] = ONE_STEP | first_steps()[at];
                }
            }
        };
        cluster.each(of_slot, JUMP);
    }

    // Lengthens the links until all reach the tour's end. A link is true whenever it is read, so that works in place.
    FN void jump(Cluster& cluster) const {
        auto is_open = [&](i32 slot) {
            i32 open = 0;
            for (int side = 0; side < 2 && arcs[slot] >= 0; side++) {
                i64 link = peek(links + 2 * slot + side);
                i64 ahead = ONE_STEP;
                for (int hop = 0; hop < HOPS && high_half(ahead); hop++) {
                    ahead = peek(links + low_half(link));
                    link = high_half(link) * ONE_STEP + ahead;
                }
                poke(links + 2 * slot + side, link);
                open |= high_half(ahead) != 0;
            }
            return open;
        };
        cluster.sum(0, is_open, [](i32 open) -> Phase { return open ? JUMP : PLACE; });
    }

    // Gives each tree its stretch of the preorder.
    FN void place(Cluster& cluster) const {
        auto size_of = [&](i32 v) { return Counts{sizes[v], 0}; };
        auto visit = [&](i32 v, Counts before, Counts) { starts[v] = cluster.begin + (i32)before.first; };
        cluster.prefixes(size_of, visit, WEIGH);
    }

    // Puts each vertex's mass in the cell that enters it.
    FN void weigh(Cluster& cluster) const {
        auto enter = [&](Walk walk) {
            tour[walk.down] = masses[walk.child];
            tour[walk.up] = 0;
        };
        auto of_slot = [&](i32 slot) {
            if (arcs[slot] >= 0) {
                enter(walk(cluster, slot, false));
            }
            if (anchors[slot] == slot) {
                enter(walk_to_root(slot));
            }
        };
        cluster.each(of_slot, SUM_MASSES);
    }

    // Replaces each cell by the sum of those before it.
    FN void sum_cells(Cluster& cluster) const {
        auto of_pair = [&](i32 i) { return Counts{tour[2 * i] + tour[2 * i + 1], 0}; };
        auto visit = [&](i32 i, Counts before, Counts) {
            tour[2 * i + 1] = before.first + tour[2 * i];
            tour[2 * i] = before.first;
        };
        cluster.prefixes(of_pair, visit, cluster.phase + 1);
    }

    // Finds each centroid. The subtrees with over half the mass are nested, and the deepest hangs from it.
    FN void centre(Cluster& cluster) const {
        auto of_slot = [&](i32 slot) {
            if (arcs[slot] < 0) {
                return;
            }
            const Walk edge = walk(cluster, slot, false);
            const i32 first = 2 * starts[edge.anchor];
            const i64 mass = tour[first + 2 * sizes[edge.anchor] - 1] - tour[first];
            if (2 * (tour[edge.up] - tour[edge.down]) > mass) {
                cluster.lower(centres + edge.anchor, -((i64)(edge.down - first) << 32 | edge.child));
            }
        };
        cluster.each(of_slot, ORIENT);
    }

    // Walks the tours from the centroids. Each edge writes its own child, and a 1 in the cell that enters that.
    FN void orient(Cluster& cluster) const {
        auto enter = [&](Walk walk, i32 by) {
            tour[walk.down] = 1;
            tour[walk.up] = 0;
            parent[walk.child] = walk.above;
            arc[walk.child] = by;
            size[walk.child] = (walk.up - walk.down + 1) / 2;
            position[walk.child] = walk.down;
        };
        auto of_slot = [&](i32 slot) {
            if (arcs[slot] >= 0) {
                enter(walk(cluster, slot, true), arcs[slot]);
            }
            if (anchors[slot] == slot) {
                enter(walk_to_root(slot), -1);
            }
        };
        cluster.each(of_slot, SUM_ENTRIES);
    }

    // A vertex's position is the number of vertices that are entered before it.
    FN void read(Cluster& cluster) const {
        cluster.each([&](i32 v) { position[v] = cluster.begin + (i32)tour[position[v]]; }, DONE);
    }
};

KERNEL(clusters, 100)
void root_forest(Launch launch, Plan plan, Batch batch, Rooting step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Rooting::START: return step.start(cluster);
            case Rooting::THREAD: return step.thread(cluster);
            case Rooting::LINK: return step.link(cluster);
            case Rooting::JUMP: return step.jump(cluster);
            case Rooting::PLACE: return step.place(cluster);
            case Rooting::WEIGH: return step.weigh(cluster);
            case Rooting::CENTRE: return step.centre(cluster);
            case Rooting::ORIENT: return step.orient(cluster);
            case Rooting::SUM_MASSES:
            case Rooting::SUM_ENTRIES: return step.sum_cells(cluster);
            case Rooting::READ: return step.read(cluster);
        }
    });
}
