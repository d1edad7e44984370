// Tells, for the price of one breadth-first search, which clusters are plainly too wide to be worth ordering. This
// chooses, and proves nothing.
//
// A layer of the search separates the cluster, and a factor costs about the cube of its largest separator. Only the
// sizes of the layers are used, and those do not depend on the order of threads.

struct Widths {
    f64 budget;  // multiplications for each vertex and arc
    u8* is_hopeful;
    PerVertex<i32> queue;
    PerVertex<i32> seen;
    PerCluster<i32> ends;  // of the queue

    FN bool has_thin_layers(const WholeCluster& cluster) const {
        // Where there are few cycles, as on roads, most vertices of a layer separate nothing.
        const f64 share = smaller(cluster.figure(ARCS) / 2 / cluster.size() - 1, 1.0);
        const f64 most = budget * (cluster.size() + cluster.figure(ARCS));
        auto fits = [&](f64 width) { return width * width * width <= most; };
        if (fits(share * cluster.size())) {
            return true;
        }
        const i32 hubs = team_sum(cluster.begin, cluster.end, 0, [&](i32 v) {
            seen[v] = v == cluster.begin;
            if (v == cluster.begin) {
                queue[v] = v;
                ends[cluster.index] = v + 1;
            }
            return (i32)(cluster.row_length(v) > WARP_ROW);
        });
        if (hubs) {
            return false;
        }
        // A cluster with more layers than a layer may have vertices is long, and the order shall decide.
        for (i32 first = cluster.begin, last = first + 1, layers = 0; first < last && fits(layers); layers++) {
            team_each(first, last, [&](i32 i) {
                for (i32 e = cluster.indptr[queue[i]]; e < cluster.indptr[queue[i] + 1]; e++) {
                    const i32 u = cluster.indices[e];
                    if (!peek(seen + u) && team_increment(seen + u) == 0) {
                        queue[team_increment(ends + cluster.index)] = u;
                    }
                }
            });
            team_sync();
            first = last;
            last = team_share(ends[cluster.index]);
            if (!fits(share * (last - first))) {
                return false;
            }
        }
        return true;
    }
};

KERNEL(clusters, 1)
void judge_widths(Launch launch, Plan plan, Batch batch, Widths step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) {
        const bool is_hopeful = step.has_thin_layers(cluster);
        if (team_leader()) {
            step.is_hopeful[cluster.index] = is_hopeful;
        }
    });
}
