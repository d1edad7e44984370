// Scans, gathers and searches on plain arrays. Integers are added in any order, and floats in a fixed one.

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

// totals[0] = how many flags are set. With `lists`, places = where they are, in order.
KERNEL(scan)
void list_flags(Runs runs, const u8* flags, i32 lists, i32* places, i64* totals) {
    auto term = [=](i32 i) { return Counts{flags[i], 0}; };
    auto visit = [=](i32 i, Counts before, Counts own) {
        if (lists && own.first) {
            places[before.first] = i;
        }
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

// A row of so many words of four bytes.
template <int N>
struct Words {
    i32 of[N];
};

template <int N>
FN void gather(i64 count, const i32* index, const i32* values, i32* out) {
    each_item(count, [=](i64 i) {
        if (index[i] >= 0) {
            ((Words<N>*)out)[i] = ((const Words<N>*)values)[index[i]];
            return;
        }
        for (int k = 0; k < N; k++) {
            out[N * i + k] = -1;
        }
    });
}

// out[i] = values[index[i]], for rows of 1, 2 or 8 words. A negative index gives words of -1.
KERNEL(items)
void gather_rows(i64 count, i32 words, const i32* index, const i32* values, i32* out) {
    switch (words) {
        case 1: return gather<1>(count, index, values, out);
        case 2: return gather<2>(count, index, values, out);
        case LANES: return gather<LANES>(count, index, values, out);
    }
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
