// Connected components by concurrent union-find. `parent` starts as the identity. A link always hangs the
// higher anchor under the lower, so in any order the anchor of a component ends up as its lowest vertex.

FN i32 find_anchor(i32* parent, i32 v) {
    for (i32 up = peek(parent + v); up != v; up = peek(parent + v)) {
        const i32 higher = peek(parent + up);
        if (higher != up) poke(parent + v, higher);
        v = higher;
    }
    return v;
}

FN void unite(i32* parent, i32 u, i32 v) {
    for (;;) {
        u = find_anchor(parent, u);
        v = find_anchor(parent, v);
        if (u == v) return;
        const i32 high = larger(u, v);
        if (atomic_swap_if(parent + high, high, smaller(u, v)) == high) return;
    }
}

// Unites the ends of every edge whose ends share a label that is not negative.
KERNEL(items) link_arcs(i64 count, const i32* indptr, const i32* indices, const i32* labels, i32* parent) {
    each_wanted_row(
        count, indptr, 0, [=](i32 v) { return labels[v] >= 0; },
        [=](i32 v, i32 e) {
            const i32 u = indices[e];
            if (u < v && labels[u] == labels[v] && peek(parent + u) != peek(parent + v)) unite(parent, u, v);
            return 0;
        },
        [](i32, i32) {});
}

KERNEL(items) link_pairs(i64 count, const i32* tails, const i32* heads, i32* parent) {
    each_item(count, [=](i64 i) { unite(parent, tails[i], heads[i]); });
}

// anchors[v] = the lowest vertex of v's component. Shortens the paths in `parent` on the way.
KERNEL(items) find_anchors(i64 count, i32* parent, i32* anchors) {
    each_item(count, [=](i64 v) { anchors[v] = find_anchor(parent, (i32)v); });
}
