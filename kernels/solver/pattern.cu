// Sorts the columns that ordering.cu has listed into a Pattern. Dealing the entries out to their rows, column after
// column, sorts the rows. Dealing them back sorts the columns.

struct PatternListing {
    i32 room;  // as in the Ordering, whose arrays follow
    const i32* order;
    const i32* places;
    const i32* columns;
    const i32* column_starts;  // the rest is as in a Pattern
    i32* later;
    i32* row_starts;  // it starts as a copy of column_starts, with which it agrees between clusters
    i32* earlier;
    i32* links;
    const i32* edge_tails;  // per edge: its lower end
    const i32* edge_arcs;
    i32* edge_entries;
    PerVertex<i32> cursors;  // by place

    FN void list_rows(const WholeCluster& cluster) const {
        const i32 first = column_starts[cluster.begin];
        const i32* listed = columns + room * work_before(cluster.indptr, cluster.begin);
        auto row_of_entry = [&](i32 q) { return places[listed[q - first]]; };
        team_each(cluster.begin, cluster.end, [&](i32 place) { cursors[place] = 0; });
        team_sync();
        team_each(first, column_starts[cluster.end], [&](i32 q) { team_increment(cursors + row_of_entry(q)); });
        team_sync();
        auto length_of = [&](i32 place) { return Counts{cursors[place], 0}; };
        auto start_row = [&](i32 place, Counts before, Counts) {
            cursors[place] = (i32)before.first;
            if (place > cluster.begin) {  // The cluster before this one reads the first.
                row_starts[place] = (i32)before.first;
            }
        };
        team_prefixes(cluster.begin, cluster.end, Counts{first, 0}, length_of, Nothing{}, quietly(start_row));
        team_deal(column_starts, cluster.begin, cluster.end, row_of_entry, cursors,
                  [&](i32 place, i32, i32 r) { earlier[r] = order[place]; });
    }

    FN void list_columns(const WholeCluster& cluster) const {
        team_each(cluster.begin, cluster.end, [&](i32 place) { cursors[place] = column_starts[place]; });
        team_sync();
        auto column_of_entry = [&](i32 r) { return places[earlier[r]]; };
        team_deal(row_starts, cluster.begin, cluster.end, column_of_entry, cursors, [&](i32 place, i32 r, i32 q) {
            later[q] = order[place];
            links[r] = q;
        });
    }

    FN i32 entry_between(i32 v, i32 u) const {
        const i32 column = smaller(places[v], places[u]);
        const i32 row = larger(places[v], places[u]);
        return first_where(column_starts[column], column_starts[column + 1],
                           [&](i32 q) { return places[later[q]] >= row; });
    }

    FN void find_edges(const WholeCluster& cluster) const {
        team_each(cluster.first_edge(), cluster.last_edge(), [&](i32 edge) {
            edge_entries[edge] = entry_between(edge_tails[edge], cluster.indices[edge_arcs[edge]]);
        });
    }
};

KERNEL(clusters, 1)
void list_pattern(Launch launch, Plan plan, Batch batch, PatternListing step) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) {
        step.list_rows(cluster);
        step.list_columns(cluster);
        step.find_edges(cluster);
    });
}
