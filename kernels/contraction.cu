// Contracts groups of vertices. The arcs between groups are listed by the group that they leave, and the caller sorts
// them, stably, by the group that they enter. The graph is symmetric, so that is the new CSR order, with repeats side
// by side. Weights are added in fixed point.

// starts[v] = where v's entries go in a list that takes the rows in this order, and total[0] = the list's length.
KERNEL(scan) place_lists(SCAN, const i32* rows, const i32* counts, i32* starts, i64* total) {
    each_prefix(RUNS, [=](i32 i) { return Counts{counts[rows[i]], 0}; }, [=](i32 i, Counts before, Counts own) {
        starts[rows[i]] = (i32)before.first;
        if (i == length - 1) total[0] = before.first + own.first;
    });
}

// Lists the arcs between labels, and the labels that they leave and enter.
KERNEL(clusters, 2) list_crossings(BATCH, const i32* labels, const i32* counts, const i32* starts, i32* arcs, i32* left,
                                   i32* entered) {
    each_cluster(PLAN, [=](Cluster& c) {
        c.kept_arcs([=](i32 v) { return counts[v] > 0; }, [=](i32 v, i32 e) { return labels[indices[e]] != labels[v]; },
                    [=](i32 v, i32 e, i32 rank) {
                        const i32 to = starts[v] + rank;
                        arcs[to] = e, left[to] = labels[v], entered[to] = labels[indices[e]];
                    }, DONE);
    });
}

// Makes one arc of each run of equal (tails, heads). sums[j] = the weight before arc j, with one more entry at the end,
// and total[0] = the number of arcs.
KERNEL(scan) merge_arcs(SCAN, const i32* tails, const i32* heads, const i32* arcs, const f64* weights, i32 unit,
                        const f64* scales, i32* new_tails, i32* new_heads, i64* sums, i64* total) {
    auto term = [=](i32 i) {
        const i32 before = larger(i - 1, 0);
        const bool fresh = (i == 0) | (tails[i] != tails[before]) | (heads[i] != heads[before]);
        return Counts{fresh, fixed(unit ? 1.0 : weights[arcs[i]], scales[tails[i]])};
    };
    each_prefix(RUNS, term, [=](i32 i, Counts before, Counts own) {
        if (own.first) new_tails[before.first] = tails[i], new_heads[before.first] = heads[i], sums[before.first] = before.second;
        if (i == length - 1) sums[total[0] = before.first + own.first] = (before + own).second;
    });
}

KERNEL(items) weigh_merged_arcs(i64 count, const i32* tails, const i64* sums, const f64* scales, f64* weights) {
    each_item(count, [=](i64 j) { weights[j] = (f64)wrapping_sub(sums[j + 1], sums[j]) / scales[tails[j]]; });
}
