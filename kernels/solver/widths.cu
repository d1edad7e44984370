// Tells, for the price of one breadth-first search, how much it is worth to factor each cluster, and which are plainly
// too wide to be worth ordering. This chooses, and proves nothing.
//
// A layer of the search separates the cluster, and a factor costs about the cube of its largest separator. Iterating
// instead takes the more steps the more layers there are. An expander has half of its vertices in one layer, and gets
// the usual budget. A deeper cluster gets more in proportion, its leeway. Only the sizes of the layers are used, and
// those do not depend on the order of threads.

struct Layer {
    i32 first;  // in the queue
    i32 last;
    i32 next;  // the end of the one that follows, so far
    i32 number;
    i32 widest;  // of all so far
};

struct Widths {
    f64 budget;  // multiplications for each vertex and arc
    f64 most_leeway;
    i32 largest_front;
    f64* leeways;  // per cluster; zero if it is plainly wide
    PerVertex<i32> queue;
    PerVertex<i32> seen;
    PerCluster<Layer> layers;

    enum : Phase { START, SEARCH };

    FN f64 leeway_at(const Cluster& cluster, f64 width) const {
        const f64 leeway = larger(smaller(cluster.size() / larger(2 * width, 1.0), most_leeway), 1.0);
        const bool fits = width * width * width <= leeway * budget * (cluster.size() + cluster.figure(ARCS));
        return fits && width <= largest_front ? leeway : 0;
    }

    // Where there are few cycles, as on roads, most vertices of a layer separate nothing.
    FN f64 leeway_with_layer(const Cluster& cluster, i32 vertices) const {
        return leeway_at(cluster, smaller(cluster.figure(ARCS) / 2 / cluster.size() - 1, 1.0) * vertices);
    }

    FN void start(Cluster& cluster) const {
        auto is_hub = [&](i32 v) {
            seen[v] = v == cluster.begin;
            return (i32)(cluster.row_length(v) > WARP_ROW);
        };
        auto conclude = [&](i32 hubs) -> Phase {
            queue[cluster.begin] = cluster.begin;
            layers[cluster.index] = Layer{cluster.begin, cluster.begin + 1, cluster.begin + 1, 0, 1};
            leeways[cluster.index] = leeway_with_layer(cluster, cluster.size());
            return leeways[cluster.index] > 0 || hubs ? DONE : SEARCH;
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
            layer = Layer{layer.last, next, next, layer.number + 1, larger(layer.widest, next - layer.last)};
            leeways[cluster.index] = leeway_with_layer(cluster, layer.widest);
            const bool goes_on = layer.first < layer.last && leeway_at(cluster, layer.number) > 0;
            return goes_on && leeways[cluster.index] > 0 ? SEARCH : DONE;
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
