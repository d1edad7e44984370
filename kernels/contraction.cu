// Graph contraction. Each group owns the hash table slots[group] : slots[group + 1], larger than its number of
// neighbours. An arc between groups a and b claims the key (a << 32 | b) and adds its fixed-point weight.
// Which slot a key gets depends on the order, but the sums are integers and the caller sorts by key.

KERNEL(items) merge_arcs(i64 count, CSR, const i32* groups, const f64* scales, const i64* slots, i64* keys, i64* sums) {
    each_arc(count, indptr, [=](i32 v, i32 e) {
        const i32 from = groups[v], to = groups[indices[e]];
        if (from == to) return;
        const i64 key = (i64)from << 32 | to, begin = slots[from], end = slots[from + 1];
        i64 slot = begin + (i64)((u64)((u32)to * 2654435761u) * (u64)(end - begin) >> 32);
        for (;; slot = slot + 1 == end ? begin : slot + 1) {
            i64 held = peek(keys + slot);
            if (held < 0) held = atomic_swap_if(keys + slot, -1LL, key);
            if (held < 0 || held == key) break;
        }
        atomic_add(sums + slot, fixed(weights[e], scales[from]));
    });
}
