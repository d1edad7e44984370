// Roots a forest through its Euler tours. They are ranked by pointer jumping, so a path takes log n phases.
//
// Slot v holds at most one edge, as its tail and an arc out of that. The tour walks it as the steps 2v, from the tail,
// and 2v + 1, back. A link packs (steps ahead << 32 | the step reached). A tree of k vertices whose preorder starts at s
// has the 2k cells from 2s: one for entering the root, one for each step, and one for leaving the root.
//
// The order of a vertex's children depends on the order of threads, and so does `position`. Nothing that is worked out
// from a position does.

constexpr int HOPS = 4;

// Each tree is rooted at its centroid by mass: no subtree below the root has more than half. A root is its own parent
// and has the arc -1. v's subtree has the positions from position[v] to position[v] + size[v].
KERNEL(clusters, 0) root_forest(BATCH, const i32* tails, const i32* arcs, const i64* masses, i32* anchors, i32* parent,
                                i32* arc, i32* size, i32* position, PER_VERTEX(1) i32* starts, PER_VERTEX(1) i64* sizes,
                                PER_VERTEX(1) i64* centres, PER_VERTEX(2) i64* links, PER_VERTEX(2) i64* tour) {
    enum { START, THREAD, LINK, JUMP, PLACE, WEIGH, SUM_MASSES, CENTRE, ORIENT, SUM_ENTRIES, READ };
    struct Walk {
        i32 anchor, above, child, down, up;  // down and up are cells
    };
    each_cluster(PLAN, [=](Cluster& c) {
        // Until the tours are linked, three arrays serve other ends.
        i32 *const first_step = position, *const sets = starts;
        i64* const next_step = tour;
        auto end_of = [=](i32 slot, int side) { return side ? indices[arcs[slot]] : tails[slot]; };
        // A centre packs -(the steps before the tour reaches the root << 32 | the root), so the least is the deepest.
        auto root_of = [=](i32 anchor) { return (i32)(-centres[anchor] & 0xffffffff); };
        auto walk = [=](i32 slot, bool from_centre) {
            const i32 anchor = anchors[tails[slot]], length = 2 * ((i32)sizes[anchor] - 1);
            i32 step[2];
            for (int side = 0; side < 2; side++) {
                step[side] = length - 1 - (i32)(links[2 * slot + side] >> 32) - (from_centre ? (i32)(-centres[anchor] >> 32) : 0);
                step[side] += 2 * starts[anchor] + 1 + (step[side] < 0 ? length : 0);
            }
            const int back = step[1] < step[0];
            return Walk{anchor, end_of(slot, back), end_of(slot, 1 - back), smaller(step[0], step[1]), larger(step[0], step[1])};
        };
        switch (c.phase) {
        case START: return c.each([=](i32 v) { first_step[v] = -1, sets[v] = v, sizes[v] = 0, centres[v] = -v; }, THREAD);
        case THREAD:  // Each vertex gets a list of the steps that leave it.
            return c.each([=](i32 v) {
                if (arcs[v] < 0) return;
                for (int side = 0; side < 2; side++) next_step[2 * v + side] = atomic_swap(first_step + end_of(v, side), 2 * v + side);
                unite(sets, end_of(v, 0), end_of(v, 1));
            }, LINK);
        case LINK:  // The tour leaves a vertex by the step after the one that it came back along, and ends at the anchor.
            return c.each([&](i32 v) {
                c.add(sizes + (anchors[v] = find_anchor(sets, v)), 1);
                for (int side = 0; side < 2 && arcs[v] >= 0; side++) {
                    const i32 at = end_of(v, side), arriving = 2 * v + 1 - side, after = (i32)next_step[2 * v + side];
                    links[arriving] = after >= 0 ? 1LL << 32 | after : peek(sets + at) == at ? arriving : 1LL << 32 | first_step[at];
                }
            }, JUMP);
        case JUMP:  // A link is true whenever it is read, so they can all be lengthened in place.
            return c.sum(0, [=](i32 v) {
                i32 open = 0;
                for (int side = 0; side < 2 && arcs[v] >= 0; side++) {
                    i64 link = peek(links + 2 * v + side), ahead = 1LL << 32;
                    for (int hop = 0; hop < HOPS && ahead >> 32; hop++) {
                        ahead = peek(links + (link & 0xffffffff));
                        link = (link >> 32 << 32) + ahead;
                    }
                    poke(links + 2 * v + side, link);
                    open |= ahead >> 32 != 0;
                }
                return open;
            }, [](i32 open) { return open ? JUMP : PLACE; });
        case PLACE:
            return c.prefixes([=](i32 v) { return Counts{sizes[v], 0}; },
                              [&](i32 v, Counts before, Counts) { starts[v] = c.begin + (i32)before.first; }, WEIGH);
        case WEIGH:
        case ORIENT:  // The cell that enters a vertex gets its mass, or at last 1. An edge writes its own child only.
            return c.each([=, final = c.phase == ORIENT](i32 v) {
                auto enter = [=](Walk w, i32 by) {
                    tour[w.down] = final ? 1 : masses[w.child], tour[w.up] = 0;
                    if (final) parent[w.child] = w.above, arc[w.child] = by, size[w.child] = (w.up - w.down + 1) / 2, position[w.child] = w.down;
                };
                if (arcs[v] >= 0) enter(walk(v, final), arcs[v]);
                if (anchors[v] == v) enter(Walk{v, root_of(v), root_of(v), 2 * starts[v], 2 * (starts[v] + (i32)sizes[v]) - 1}, -1);
            }, c.phase + 1);
        case SUM_MASSES:
        case SUM_ENTRIES:
            return c.prefixes([=](i32 i) { return Counts{tour[2 * i] + tour[2 * i + 1], 0}; }, [=](i32 i, Counts before, Counts) {
                tour[2 * i + 1] = before.first + tour[2 * i], tour[2 * i] = before.first;
            }, c.phase + 1);
        case CENTRE:  // The subtrees with over half the mass are nested, and the deepest hangs from the centroid.
            return c.each([&](i32 v) {
                if (arcs[v] < 0) return;
                const Walk w = walk(v, false);
                const i32 start = 2 * starts[w.anchor];
                if (2 * (tour[w.up] - tour[w.down]) > tour[start + 2 * sizes[w.anchor] - 1] - tour[start])
                    c.lower(centres + w.anchor, -((i64)(w.down - start) << 32 | w.child));
            }, ORIENT);
        default: return c.each([&](i32 v) { position[v] = c.begin + (i32)tour[position[v]]; }, DONE);
        }
    });
}
