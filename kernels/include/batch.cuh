// What kernels are told of a graph. Python fills these structs by the names of their fields.

// One CSR matrix, for a kernel that visits each of its arcs.
struct Matrix {
    i64 count;  // of arcs
    i32 height;
    const i32* indptr;
    const i32* indices;
    const f64* weights;
};

// body(v, e) for each arc e, and its tail v.
template <class Body>
FN void each_arc(const Matrix& matrix, Body body) {
    each_entry(matrix.count, matrix.height, matrix.indptr, body);
}

// The rows of `figures`, which measure_clusters fills. gpu_expander/engine/batch.py names them in the same order.
enum Figure { DEMAND, VOLUME, DEMAND_SCALE, WEIGHT_SCALE, LIGHTEST, LOWEST_LOAD, HIGHEST_LOAD, HOLDERS, SIZE, ARCS };

// Many clusters as one block-diagonal CSR graph. Rows are sorted.
struct Batch {
    i32 count;           // of clusters
    i32 unit;            // whether all weights are 1
    const i32* offsets;  // cluster c has the vertices from offsets[c] to offsets[c + 1]
    const i32* indptr;
    const i32* indices;
    const f64* weights;
    const f64* demands;
    const f64* degrees;
    const f64* figures;

    FN f64 figure_of(i32 cluster, Figure which) const { return figures[(i64)which * count + cluster]; }
    FN f64 weight(i32 e) const { return unit ? 1.0 : weights[e]; }
    FN i32 row_length(i32 v) const { return indptr[v + 1] - indptr[v]; }
    FN i32 arc_between(i32 v, i32 u) const { return first_at_least(indices, indptr[v], indptr[v + 1], u); }
};

// Scratch memory with so many entries for each vertex or cluster. The launch allocates it, and leaves it unset.
template <class T, int ENTRIES = 1>
using PerVertex = T*;
template <class T, int ENTRIES = 1>
using PerCluster = T*;

// Scratch memory whose size only the caller knows, who gives it. What it holds before and after means nothing.
template <class T>
using Workspace = T*;
