// Sampling scores and degree matching for the sparsifier. Each arc or row writes its own output only.

// Shorting a group of vertices only lowers resistances, so an edge between groups a and b has an effective
// resistance of at least about the sum of the inverses of their boundaries. scores[e] keeps the highest weight * that.
KERNEL(arcs)
void raise_leverage(Matrix matrix, const i32* groups, const f64* inverses, f64* scores) {
    each_arc(matrix, [=](i32 v, i32 e) {
        const i32 ours = groups[v];
        const i32 theirs = groups[matrix.indices[e]];
        if (ours != theirs) {
            scores[e] = larger(scores[e], matrix.weights[e] * (inverses[ours] + inverses[theirs]));
        }
    });
}

// draws[e] is uniform on [0, 1), and a function of the salt and of the ids of the edge's ends.
KERNEL(arcs)
void draw_on_edges(Matrix matrix, const i32* ids, i64 salt, f64* draws) {
    each_arc(matrix, [=](i32 v, i32 e) { draws[e] = unit_noise(pair_key(ids[v], ids[matrix.indices[e]]), salt); });
}

// out = A x, for the weighted adjacency matrix A.
KERNEL(clusters, 1)
void multiply_adjacency(Launch launch, Plan plan, Batch batch, const f64* x, f64* out) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        auto of_row = [&](i32 v, f64 neighbours) { out[v] = neighbours; };
        cluster.products(x, Nothing{}, quietly(of_row), go_to(DONE));
    });
}
