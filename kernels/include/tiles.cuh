// How a cluster is cut into tiles. gpu_expander/engine/schedule.py is the other half.
//
// A cluster's work is its vertices plus its arcs, each row followed by its arcs. Tile k holds the rows that start in
// the k-th stretch of `tile_work`. A row with more arcs than that is a hub. It is the last row of its tile, and the
// tiles that follow each take a slice of its arcs. Floats are added tile by tile, so the tiles fix the order of every
// sum, whichever team works on them.

struct Tile {
    i32 cluster;  // -1 in a slot of the table that no tile uses
    i32 begin;    // its rows
    i32 end;
    i32 sliced;  // the hub that it has a slice of, or -1
    i32 first;   // the arcs of that slice
    i32 last;
};

FN i64 work_before(const i32* indptr, i32 v) { return (i64)v + indptr[v]; }

// Only clusters of several tiles are in the table. Twice their share of the slots is room enough, and needs no scan.
FN i32 first_slot(const i32* indptr, i32 begin, i32 tile_work) {
    return (i32)(2 * work_before(indptr, begin) / tile_work);
}
