// Scans, gathers, searches and noise on plain arrays. Integers are added in any order, and floats in a fixed one.

// sums = the length + 1 exclusive prefix sums. They may wrap around.
KERNEL(scan)
void scan_values(Runs runs, const i64* values, i64* sums) {
    auto term = [=](i32 i) { return Counts{values[i], 0}; };
    auto visit = [=](i32 i, Counts before, Counts own) {
        if (i == 0) {
            sums[0] = 0;
        }
        sums[i + 1] = (before + own).first;
    };
    each_prefix(runs, term, visit);
}

// places = where the flags are set, in order, and totals[0] = how many there are.
KERNEL(scan)
void list_flags(Runs runs, const u8* flags, i32* places, i64* totals) {
    auto term = [=](i32 i) { return Counts{flags[i], 0}; };
    auto visit = [=](i32 i, Counts before, Counts own) {
        if (own.first) {
            places[before.first] = i;
        }
        if (i == runs.length - 1) {
            totals[0] = before.first + own.first;
        }
    };
    each_prefix(runs, term, visit);
}

// totals[0] = how many flags are set.
KERNEL(scan)
void count_flags(Runs runs, const u8* flags, i64* totals) {
    auto term = [=](i32 i) { return Counts{flags[i], 0}; };
    auto visit = [=](i32 i, Counts before, Counts own) {
        if (i == runs.length - 1) {
            totals[0] = before.first + own.first;
        }
    };
    each_prefix(runs, term, visit);
}

// numbers[v] = how many anchors come before v, up to v = length, and firsts lists them. totals = how many there are,
// and how many vertices have one.
KERNEL(scan)
void number_anchors(Runs runs, const i32* anchors, i32* numbers, i32* firsts, i64* totals) {
    auto term = [=](i32 v) { return Counts{anchors[v] == v, anchors[v] >= 0}; };
    auto visit = [=](i32 v, Counts before, Counts own) {
        numbers[v] = (i32)before.first;
        if (own.first) {
            firsts[before.first] = v;
        }
        if (v == runs.length - 1) {
            const Counts all = before + own;
            numbers[runs.length] = (i32)all.first;
            totals[0] = all.first;
            totals[1] = all.second;
        }
    };
    each_prefix(runs, term, visit);
}

// out[index[i]] += values[i]. The host stays on one thread, since neighbouring items tend to share a target.
KERNEL(items)
void scatter_add(i64 count, const i32* index, const i64* values, i64* out) {
#if ON_DEVICE
    each_item(count, [=](i64 i) { atomic_add(out + index[i], values[i]); });
#else
    for (i64 i = 0; i < count; i++) {
        out[index[i]] = wrapping_add(out[index[i]], values[i]);
    }
#endif
}

// out[i] = values[index[i]], for words of four bytes. A negative index gives -1.
KERNEL(items)
void gather_narrow(i64 count, const i32* index, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[i] = index[i] < 0 ? -1 : values[index[i]]; });
}

// out[i] = values[index[i]], for words of eight bytes.
KERNEL(items)
void gather_wide(i64 count, const i32* index, const i64* values, i64* out) {
    each_item(count, [=](i64 i) { out[i] = values[index[i]]; });
}

// out[index[i]] = values[i], where no index repeats.
KERNEL(items)
void scatter_narrow(i64 count, const i32* index, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[index[i]] = values[i]; });
}

// out[run] = the sum of a run of `span` floats, in the fixed order of a team.
KERNEL(teams)
void sum_runs(i64 count, i32 length, i32 span, const f64* values, f64* out) {
    each_team(count, [=](i32 run) {
        const i32 begin = run * span;
        const i32 end = begin + smaller(span, length - begin);
        const f64 total = team_sum_apart(begin, end, 0.0, [=](i32 i) { return values[i]; });
        if (team_leader()) {
            out[run] = total;
        }
    });
}

// rows[e] = the row that holds entry e.
KERNEL(entries)
void fill_rows(i64 count, i32 height, const i32* indptr, i32* rows) {
    each_entry(count, height, indptr, [=](i32 v, i32 e) { rows[e] = v; });
}

// rows[i] = the row that holds entries[i].
KERNEL(items)
void find_rows(i64 count, i32 height, const i32* indptr, const i32* entries, i32* rows) {
    each_item(count, [=](i64 i) { rows[i] = row_of(indptr, height, entries[i]); });
}

// starts[key] = how many of the sorted keys are lower.
KERNEL(items)
void find_starts(i64 count, i32 length, const i32* keys, i32* starts) {
    each_item(count, [=](i64 key) { starts[key] = first_at_least(keys, 0, length, (i32)key); });
}

// out[i] is uniform on [0, 1), and a function of i and the salt alone.
KERNEL(items)
void fill_noise(i64 count, i64 salt, f64* out) {
    each_item(count, [=](i64 i) { out[i] = unit_noise(i, salt); });
}

// out = the values again and again, each time higher by a step.
KERNEL(items)
void repeat_values(i64 count, i32 length, i32 step, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[i] = values[(i32)i % length] + (i32)i / length * step; });
}
