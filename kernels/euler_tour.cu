// Euler tours by list ranking, so that a path of any length takes a logarithmic number of launches.
// Edge i of the forest is the arcs 2i and 2i + 1. A link packs (steps << 32 | the arc reached).

// `sorted` lists the arcs by tail, and those of v start at starts[v]. The tour leaves a vertex by the arc after
// the one that it came back along. Where it would start over at the tree's lowest vertex, it points at itself.
KERNEL(items) link_tour(i64 count, const i32* sorted, const i32* tails, const i64* starts, const i32* anchors, i64* links) {
    each_item(count, [=](i64 i) {
        const i32 v = tails[sorted[i]], arriving = sorted[i] ^ 1;
        const bool wraps = i + 1 == starts[v + 1];
        links[arriving] = wraps && anchors[v] == v ? arriving : 1LL << 32 | sorted[wraps ? starts[v] : i + 1];
    });
}

// Follows four links at once, from one buffer into the other.
KERNEL(items) jump_links(i64 count, const i64* links, i64* longer) {
    each_item(count, [=](i64 i) {
        i64 link = links[i];
        for (int hop = 1; hop < 4; hop++) link = (link >> 32 << 32) + links[link & 0xffffffff];
        longer[i] = link;
    });
}

// Reads the tours, each begun `shifts[tree]` steps late. An edge is first walked from parent to child, and the
// child's subtree is done when it is walked back. Each edge writes to its own child and its own step only.
KERNEL(items) orient_edges(i64 count, const i32* tails, const i64* links, const i32* trees, const i64* firsts,
                           const i64* shifts, i32* parent, i32* edge, i32* size, i32* entry, i64* descents) {
    each_item(count, [=](i64 i) {
        const i32 tree = trees[tails[2 * i]];
        const i64 length = 2 * (firsts[tree + 1] - firsts[tree] - 1);
        i64 step[2];
        for (int side = 0; side < 2; side++) {
            step[side] = length - 1 - (links[2 * i + side] >> 32) - shifts[tree];
            if (step[side] < 0) step[side] += length;
        }
        const int down = step[1] < step[0];
        const i64 first = smaller(step[0], step[1]), last = larger(step[0], step[1]);
        const i32 child = tails[2 * i + 1 - down];
        parent[child] = tails[2 * i + down];
        edge[child] = (i32)i;
        size[child] = (i32)((last - first + 1) / 2);
        entry[child] = (i32)(2 * firsts[tree] + 1 + first);
        descents[entry[child]] = 1;
    });
}
