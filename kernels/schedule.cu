// Prepares a batch for the kernels of include/clusters.cuh.

// extent = the most work in one cluster and the most vertices, both negated, and all the arcs. It starts at zero.
KERNEL(items) find_extent(i64 count, const i32* offsets, const i32* indptr, i64* extent) {
    each_item(count, [=](i64 c) {
        const i32 begin = offsets[c], end = offsets[c + 1];
        const i64 negated[] = {work_before(indptr, begin) - work_before(indptr, end), begin - end};
        for (int i = 0; i < 2; i++)
            if (negated[i] < peek(extent + i)) atomic_min(extent + i, negated[i]);
        if (c == count - 1) extent[2] = indptr[end];
    });
}

// Fills each slot of the table of tiles, by searches of its own. Also clears `progress`, and marks every cluster.
KERNEL(items) plan_tiles(i64 count, i32 clusters, i32 slots, i32 tile_work, const i32* offsets, const i32* indptr,
                         i32* tiles, i32* progress, u8* everything) {
    each_item(count, [=](i64 slot) {
        if (slot <= clusters) progress[2 * slot] = progress[2 * slot + 1] = 0;
        if (slot < clusters) everything[slot] = 1;
        if (slot >= slots) return;
        const i32 c = first_where(0, clusters, [=](i32 c) { return first_slot(indptr, offsets[c], tile_work) > slot; }) - 1;
        const i32 begin = offsets[c], end = offsets[c + 1];
        const i64 from = work_before(indptr, begin) + (slot - first_slot(indptr, begin, tile_work)) * tile_work;
        auto row_from = [=](i64 work) { return first_where(begin, end, [=](i32 v) { return work_before(indptr, v) >= work; }); };
        Tile tile{-1, 0, 0, -1, 0, 0};
        if (work_before(indptr, end) - work_before(indptr, begin) > tile_work && from < work_before(indptr, end)) {
            tile = Tile{c, row_from(from), row_from(from + tile_work), -1, 0, 0};
            const i32 v = tile.begin - 1;
            if (v >= begin && indptr[v + 1] - indptr[v] > tile_work && work_before(indptr, v + 1) > from) {
                // The first slice also takes the arcs that lie in the stretch of the hub's own tile.
                const bool is_first = work_before(indptr, v) >= from - tile_work;
                tile.sliced = v;
                tile.first = is_first ? indptr[v] : (i32)(from - v - 1);
                tile.last = (i32)smaller(from + tile_work - v - 1, (i64)indptr[v + 1]);
            }
        }
        ((Tile*)tiles)[slot] = tile;
    });
}
