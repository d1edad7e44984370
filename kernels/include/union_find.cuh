// Concurrent union-find. A link always hangs the higher anchor under the lower, so in any order each set ends up
// anchored at its lowest vertex.

FN i32 find_anchor(i32* parent, i32 v) {
    for (i32 up = peek(parent + v); up != v; up = peek(parent + v)) {
        const i32 higher = peek(parent + up);
        if (higher != up) {
            poke(parent + v, higher);
        }
        v = higher;
    }
    return v;
}

// One step of pointer jumping, while no sets are being united: hangs v under an ancestor some way up, and returns
// whether that may not be its anchor yet. When all vertices repeat this, a path takes log n phases. With `find_anchor`
// a thread might walk all along it.
FN bool climb(i32* parent, i32 v) {
    constexpr i32 MOST_HOPS = 32;
    i32 up = peek(parent + v), hops = 0;
    for (i32 higher; hops < MOST_HOPS && (higher = peek(parent + up)) != up; hops++) {
        up = higher;
    }
    poke(parent + v, up);
    return hops == MOST_HOPS;
}

FN void unite(i32* parent, i32 u, i32 v) {
    for (;;) {
        u = find_anchor(parent, u);
        v = find_anchor(parent, v);
        if (u == v) {
            return;
        }
        const i32 high = larger(u, v);
        if (atomic_swap_if(parent + high, high, smaller(u, v)) == high) {
            return;
        }
    }
}
