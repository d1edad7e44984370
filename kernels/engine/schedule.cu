// Prepares a batch for the kernels of include/clusters.cuh.

// extent = the most work in one of the clusters, the most vertices, and all the arcs. It is launched on one team.
KERNEL(teams)
void find_extent(i64 count, i32 clusters, const i32* offsets, const i32* indptr, i64* extent) {
    each_team(count, [=](i32) {
        auto work_of = [&](i32 c) { return work_before(indptr, offsets[c + 1]) - work_before(indptr, offsets[c]); };
        const i64 work = team_most(clusters, work_of);
        const i64 vertices = team_most(clusters, [&](i32 c) { return offsets[c + 1] - offsets[c]; });
        if (team_leader()) {
            extent[0] = work;
            extent[1] = vertices;
            extent[2] = indptr[offsets[clusters]];
        }
    });
}

// Fills the table of tiles. Each slot finds its tile by searches of its own.
struct Tiling {
    i32 clusters;
    i32 slots;
    i32 tile_work;
    const i32* offsets;
    const i32* indptr;
    Tile* tiles;
    i32* progress;   // is cleared
    u8* everything;  // per cluster: is set

    FN Tile tile_in(i64 slot) const {
        auto starts_later = [&](i32 cluster) { return first_slot(indptr, offsets[cluster], tile_work) > slot; };
        const i32 cluster = first_where(0, clusters, starts_later) - 1;
        const i32 begin = offsets[cluster];
        const i32 end = offsets[cluster + 1];
        const i64 from = work_before(indptr, begin) + (slot - first_slot(indptr, begin, tile_work)) * tile_work;
        if (work_before(indptr, end) - work_before(indptr, begin) <= tile_work || from >= work_before(indptr, end)) {
            return Tile{-1, 0, 0, -1, 0, 0};
        }

        auto first_row_from = [&](i64 work) {
            return first_where(begin, end, [&](i32 v) { return work_before(indptr, v) >= work; });
        };
        Tile tile{cluster, first_row_from(from), first_row_from(from + tile_work), -1, 0, 0};
        const i32 hub = tile.begin - 1;
        if (hub >= begin && indptr[hub + 1] - indptr[hub] > tile_work && work_before(indptr, hub + 1) > from) {
            // The first slice also takes the arcs that lie in the stretch of the hub's own tile.
            const bool is_first = work_before(indptr, hub) >= from - tile_work;
            tile.sliced = hub;
            tile.first = is_first ? indptr[hub] : (i32)(from - hub - 1);
            tile.last = (i32)smaller(from + tile_work - hub - 1, (i64)indptr[hub + 1]);
        }
        return tile;
    }
};

KERNEL(items)
void plan_tiles(i64 count, Tiling step) {
    each_item(count, [=](i64 item) {
        if (item < COUNTERS) {
            step.progress[item] = 0;
        }
        if (item < step.clusters) {
            step.progress[COUNTERS + 2 * item] = 0;
            step.progress[COUNTERS + 2 * item + 1] = 0;
            step.everything[item] = 1;
        }
        if (item < step.slots) {
            step.tiles[item] = step.tile_in(item);
        }
    });
}
