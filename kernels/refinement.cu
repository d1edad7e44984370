// Parallel boundary moves, after Jet (Gilbert, Madduri, Boman and Rajamanickam). One pass is these four launches.
// Each reads what the launch before wrote and writes its own vertex, so the order of threads cannot matter.

// targets[v] = the label across v's heaviest boundary edge, jittered so that passes try different labels, or -1.
// Only vertices that are `awake` are looked at, and those with no boundary edge fall asleep.
KERNEL(items) pick_targets(i64 count, CSR, const i32* labels, i64 salt, u8* awake, i32* targets) {
    each_wanted_row(
        count, indptr, nobody(), [=](i32 v) { return awake[v] != 0; },
        [=](i32 v, i32 e) {
            const i32 label = labels[indices[e]];
            return label == labels[v] ? nobody() : Best{weights[e] * (1.0 + unit_noise(e, salt)), label};
        },
        [=](i32 v, Best best) {
            targets[v] = (i32)best.id;
            awake[v] = best.id >= 0;
        });
}

// gains[v] = the cut weight that moving v alone saves, plus its demand times the difference in the labels'
// pressures. A vertex that has just moved, or would lose more than `slack` of its inner weight, withdraws.
KERNEL(items) rate_moves(i64 count, CSR, const i32* labels, const f64* demands, const f64* pressures, f64 slack,
                         const u8* moved, i32* targets, f64* gains) {
    each_wanted_row(
        count, indptr, Sums<2>{}, [=](i32 v) { return targets[v] >= 0; },
        [=](i32 v, i32 e) {
            const i32 label = labels[indices[e]];
            return Sums<2>{{weights[e] * (label == targets[v]), weights[e] * (label == labels[v])}};
        },
        [=](i32 v, Sums<2> to) {
            gains[v] = (to.of[0] - to.of[1]) + demands[v] * (pressures[targets[v]] - pressures[labels[v]]);
            if (moved[v] || !(gains[v] >= -slack * to.of[1])) targets[v] = -1;
        });
}

// moving[v] = whether the move does no harm if every neighbour with a better gain moves first.
KERNEL(items) confirm_moves(i64 count, CSR, const i32* labels, const f64* demands, const f64* pressures,
                            const i32* targets, const f64* gains, u8* moving) {
    each_wanted_row(
        count, indptr, 0.0, [=](i32 v) { return targets[v] >= 0; },
        [=](i32 v, i32 e) {
            const i32 u = indices[e];
            const bool ahead = targets[u] >= 0 && (gains[u] > gains[v] || (gains[u] == gains[v] && u < v));
            const i32 label = ahead ? targets[u] : labels[u];
            return weights[e] * ((label == targets[v]) - (label == labels[v]));
        },
        [=](i32 v, f64 saved) { moving[v] = saved + demands[v] * (pressures[targets[v]] - pressures[labels[v]]) >= 0; });
}

// Moves the vertices and wakes their neighbours. Threads that wake the same vertex write the same byte.
KERNEL(items) apply_moves(i64 count, const i32* indptr, const i32* indices, const u8* moving, const i32* targets,
                          i32* labels, u8* awake) {
    each_wanted_row(
        count, indptr, 0, [=](i32 v) { return moving[v] != 0; },
        [=](i32, i32 e) {
            poke(awake + indices[e], (u8)1);
            return 0;
        },
        [=](i32 v, i32) { labels[v] = targets[v]; });
}
