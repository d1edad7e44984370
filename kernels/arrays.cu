// Scans, gathers, searches and noise on plain arrays. Integers are added in any order, and floats in a fixed one.

// sums = the length + 1 exclusive prefix sums. They may wrap around.
KERNEL(scan) scan_values(SCAN, const i64* values, i64* sums) {
    each_prefix(RUNS, [=](i32 i) { return Counts{values[i], 0}; }, [=](i32 i, Counts before, Counts own) {
        if (i == 0) sums[0] = 0;
        sums[i + 1] = (before + own).first;
    });
}

// places = where the flags are set, in order, and total[0] = how many there are.
KERNEL(scan) list_flags(SCAN, const u8* flags, i32* places, i64* total) {
    each_prefix(RUNS, [=](i32 i) { return Counts{flags[i], 0}; }, [=](i32 i, Counts before, Counts own) {
        if (own.first) places[before.first] = i;
        if (i == length - 1) total[0] = before.first + own.first;
    });
}

// total[0] = how many flags are set.
KERNEL(scan) count_flags(SCAN, const u8* flags, i64* total) {
    each_prefix(RUNS, [=](i32 i) { return Counts{flags[i], 0}; }, [=](i32 i, Counts before, Counts own) {
        if (i == length - 1) total[0] = before.first + own.first;
    });
}

// numbers[v] = how many anchors come before v, up to v = length, and firsts lists them. totals = how many there are,
// and how many vertices have one.
KERNEL(scan) number_anchors(SCAN, const i32* anchors, i32* numbers, i32* firsts, i64* totals) {
    each_prefix(RUNS, [=](i32 v) { return Counts{anchors[v] == v, anchors[v] >= 0}; }, [=](i32 v, Counts before, Counts own) {
        numbers[v] = (i32)before.first;
        if (own.first) firsts[before.first] = v;
        if (v < length - 1) return;
        numbers[length] = (i32)(totals[0] = before.first + own.first), totals[1] = before.second + own.second;
    });
}

// out[index[i]] += values[i]. The host stays on one thread, since neighbouring items tend to share a target.
KERNEL(items) scatter_add(i64 count, const i32* index, const i64* values, i64* out) {
#if ON_DEVICE
    each_item(count, [=](i64 i) { atomic_add(out + index[i], values[i]); });
#else
    for (i64 i = 0; i < count; i++) out[index[i]] = wrapping_add(out[index[i]], values[i]);
#endif
}

// out[i] = values[index[i]], for words of four bytes and of eight. For narrow words, a negative index gives -1.
KERNEL(items) gather_narrow(i64 count, const i32* index, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[i] = index[i] < 0 ? -1 : values[index[i]]; });
}
KERNEL(items) gather_wide(i64 count, const i32* index, const i64* values, i64* out) {
    each_item(count, [=](i64 i) { out[i] = values[index[i]]; });
}

// out[index[i]] = values[i], where no index repeats.
KERNEL(items) scatter_narrow(i64 count, const i32* index, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[index[i]] = values[i]; });
}

// out[run] = the sum of a run of `span` floats, in the fixed order of a team.
KERNEL(teams) sum_runs(i64 count, i32 length, i32 span, const f64* values, f64* out) {
    each_team(count, [=](i32 run) {
        const i32 begin = run * span;
        const f64 total = team_sum_apart(begin, begin + smaller(span, length - begin), 0.0, [=](i32 i) { return values[i]; });
        if (team_leader()) out[run] = total;
    });
}

// rows[e] = the row that holds entry e.
KERNEL(entries) fill_rows(i64 count, i32 height, const i32* indptr, i32* rows) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) { rows[e] = v; });
}

// rows[i] = the row that holds entries[i].
KERNEL(items) find_rows(i64 count, i32 height, const i32* indptr, const i32* entries, i32* rows) {
    each_item(count, [=](i64 i) { rows[i] = row_of(indptr, height, entries[i]); });
}

// starts[key] = how many of the sorted keys are lower.
KERNEL(items) find_starts(i64 count, i32 length, const i32* keys, i32* starts) {
    each_item(count, [=](i64 key) { starts[key] = first_where(0, length, [=](i32 i) { return keys[i] >= key; }); });
}

// out[i] is uniform on [0, 1), and a function of i and the salt alone.
KERNEL(items) fill_noise(i64 count, i64 salt, f64* out) {
    each_item(count, [=](i64 i) { out[i] = unit_noise(i, salt); });
}

KERNEL(items) repeat_values(i64 count, i32 length, i32 step, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[i] = values[(i32)i % length] + (i32)i / length * step; });
}
