// Segmented reductions, prefix sums, scatters and noise. Floats are added in the fixed order of each_row;
// everything else here is integer arithmetic or a minimum, where order cannot matter.

// out[s] = the sum of values[offsets[s] : offsets[s + 1]].
KERNEL(items) segment_sum(i64 count, const i32* offsets, const f64* values, f64* out) {
    each_row(count, offsets, 0.0, [=](i32, i32 i) { return values[i]; }, [=](i32 s, f64 sum) { out[s] = sum; });
}

// out[s] = the least value of segment s, NaNs aside; infinity if there is none.
KERNEL(items) segment_min(i64 count, const i32* offsets, const f64* values, f64* out) {
    each_row(count, offsets, Least{infinity()}, [=](i32, i32 i) { return Least{values[i]}; },
             [=](i32 s, Least least) { out[s] = least.value; });
}

// Each team turns one run of `span` values into its inclusive prefix sums, and reports the run's total.
KERNEL(teams) scan_runs(i64 count, i64 length, i64 span, const i64* values, i64* sums, i64* totals) {
    each_team(count, [=](i32 run) {
        const i64 begin = run * span, end = smaller(begin + span, length);
        i64 carry = 0;
#if ON_DEVICE
        __shared__ i64 warp_sums[BLOCK / WARP];
        for (i64 base = begin; base < end; base += BLOCK) {
            const i64 at = base + threadIdx.x;
            i64 mine = at < end ? values[at] : 0;
            for (int stride = 1; stride < WARP; stride *= 2) {
                const i64 before = __shfl_up_sync(ALL_LANES, mine, stride);
                if (lane() >= stride) mine = wrapping_add(mine, before);
            }
            if (lane() == WARP - 1) warp_sums[threadIdx.x / WARP] = mine;
            __syncthreads();
            for (u32 warp = 0; warp < BLOCK / WARP; warp++) {
                if (warp == threadIdx.x / WARP && at < end) sums[at] = wrapping_add(carry, mine);
                carry = wrapping_add(carry, warp_sums[warp]);
            }
            __syncthreads();
        }
#else
        for (i64 at = begin; at < end; at++) sums[at] = carry = wrapping_add(carry, values[at]);
#endif
        if (team_leader()) totals[run] = carry;
    });
}

// Adds to each run of prefix sums the total of the runs before it.
KERNEL(teams) add_carries(i64 count, i64 length, i64 span, const i64* carries, i64* sums) {
    each_team(count, [=](i32 run) {
        i64* mine = sums + run * span;
        const i64 carry = carries[run];
        team_each(0, (i32)smaller(span, length - run * span), [=](i32 i) { mine[i] = wrapping_add(mine[i], carry); });
    });
}

// out[index[i]] += values[i]. A warp with a single target adds once. The host stays on one thread, since
// neighbouring items tend to share a target and two cores would fight over its cache line.
KERNEL(items) scatter_add(i64 count, const i32* index, const i64* values, i64* out) {
#if ON_DEVICE
    const i64 item = (i64)blockIdx.x * BLOCK + threadIdx.x;
    const i32 target = item < count ? index[item] : -1;
    const i64 value = item < count ? values[item] : 0;
    if (__all_sync(ALL_LANES, target == __shfl_sync(ALL_LANES, target, 0))) {
        const u64 total = warp_total((u64)value);
        if (lane() == 0 && target >= 0) atomic_add(out + target, (i64)total);
    } else if (target >= 0) {
        atomic_add(out + target, value);
    }
#else
    for (i64 i = 0; i < count; i++) out[index[i]] = wrapping_add(out[index[i]], values[i]);
#endif
}

// out[index[i]] = min(out[index[i]], values[i]).
KERNEL(items) scatter_min(i64 count, const i32* index, const i64* values, i64* out) {
    each_item(count, [=](i64 i) {
        if (values[i] < peek(out + index[i])) atomic_min(out + index[i], values[i]);
    });
}

// out[i] is uniform on [0, 1), and a function of i and the salt alone.
KERNEL(items) fill_noise(i64 count, i64 salt, f64* out) {
    each_item(count, [=](i64 i) { out[i] = unit_noise(i, salt); });
}

// out[i] = values[index[i]], for words of four bytes and of eight.
KERNEL(items) gather_narrow(i64 count, const i32* index, const i32* values, i32* out) {
    each_item(count, [=](i64 i) { out[i] = values[index[i]]; });
}
KERNEL(items) gather_wide(i64 count, const i32* index, const i64* values, i64* out) {
    each_item(count, [=](i64 i) { out[i] = values[index[i]]; });
}

// out[i] = values[i] in the fixed point of its segment, rounded up. Zero stays zero.
KERNEL(items) round_up(i64 count, const f64* values, const i32* owner, const f64* scales, i64* out) {
    each_item(count, [=](i64 i) { out[i] = values[i] > 0 ? fixed(values[i], scales[owner[i]]) : 0; });
}

// out[0] += how many flags are set. Each team counts a run of `span` of them.
KERNEL(teams) count_flags(i64 count, i64 length, i64 span, const u8* flags, i64* out) {
    each_team(count, [=](i32 run) {
        const u8* mine = flags + run * span;
        const i32 set = team_sum(0, (i32)smaller(span, length - run * span), 0, [=](i32 i) { return (i32)mine[i]; });
        if (team_leader()) atomic_add(out, set);
    });
}
