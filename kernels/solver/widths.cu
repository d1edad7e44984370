// Tells, for the price of one breadth-first search, which clusters are plainly too wide to be worth ordering. This
// chooses, and proves nothing.
//
// A layer of the search separates the cluster, and a factor costs about the cube of its largest separator. Only the
// sizes of the layers are used, and those do not depend on the order of threads.

struct Layer {
    i32 first;  // in the queue
    i32 last;
    i32 next;  // the end of the one that follows, so far
    i32 number;
};

struct Widths {
    f64 budget;  // multiplications for each vertex and arc
    i32 widest;  // the most vertices of a separator, whatever the budget
    u8* is_hopeful;
    PerVertex<i32> queue;
    PerVertex<i32> seen;
    PerCluster<Layer> layers;

    enum : Phase { START, SEARCH };

    FN bool fits(const Cluster& cluster, f64 width) const {
        return width <= widest && width * width * width <= budget * (cluster.size() + cluster.figure(ARCS));
    }

    // Where there are few cycles, as on roads, most vertices of a layer separate nothing.
    FN bool is_thin(const Cluster& cluster, i32 vertices) const {
        return fits(cluster, smaller(cluster.figure(ARCS) / 2 / cluster.size() - 1, 1.0) * vertices);
    }

    FN Phase decide(const Cluster& cluster, bool hope) const {
        is_hopeful[cluster.index] = hope;
        return DONE;
    }

    FN void start(Cluster& cluster) const {
        auto is_hub = [&](i32 v) {
            seen[v] = v == cluster.begin;
            return (i32)(cluster.row_length(v) > WARP_ROW);
        };
        auto conclude = [&](i32 hubs) -> Phase {
            queue[cluster.begin] = cluster.begin;
            layers[cluster.index] = Layer{cluster.begin, cluster.begin + 1, cluster.begin + 1, 0};
            const bool is_small = is_thin(cluster, cluster.size());
            return is_small || hubs ? decide(cluster, is_small) : SEARCH;
        };
        cluster.sum(0, is_hub, conclude);
    }

    // A cluster with more layers than a layer may have vertices is long, and the order shall decide.
    FN void search(Cluster& cluster) const {
        Layer& layer = layers[cluster.index];
        auto visit_neighbours = [&](i32 i) {
            for (i32 e = cluster.indptr[queue[i]], last = cluster.indptr[queue[i] + 1]; e < last; e++) {
                const i32 u = cluster.indices[e];
                if (!peek(seen + u) && cluster.take(seen + u, 1) == 0) {
                    queue[cluster.take(&layer.next, 1)] = u;
                }
            }
        };
        auto conclude = [&](Nothing) -> Phase {
            const i32 next = peek(&layer.next);
            layer = Layer{layer.last, next, next, layer.number + 1};
            const bool hope = is_thin(cluster, layer.last - layer.first);
            return hope && layer.first < layer.last && fits(cluster, layer.number) ? SEARCH : decide(cluster, hope);
        };
        cluster.sum_over(layer.first, layer.last, Nothing{}, quietly(visit_neighbours), conclude);
    }
};

KERNEL(clusters, 0)
void judge_widths(Launch launch, Plan plan, Batch batch, Widths step) {
    each_cluster(launch, plan, batch, [=](Cluster& cluster) {
        switch (cluster.phase) {
            case Widths::START: return step.start(cluster);
            case Widths::SEARCH: return step.search(cluster);
        }
    });
}
