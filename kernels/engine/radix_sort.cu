// One pass of a stable radix sort, on the digit (key >> shift) % radix. Each team takes a run of `span` keys. Between
// the two kernels, the caller turns the counts into prefix sums.

constexpr int MAX_RADIX = 2048;

// Counts the digits of each run.
struct DigitCounting {
    i32 length;
    i32 span;
    i32 shift;
    i32 radix;
    const i32* keys;
    i64* counts;  // by digit, and then by run
};

KERNEL(teams)
void count_digits(i64 count, DigitCounting step) {
    each_team(count, [=](i32 run) {
        TEAM_LOCAL i32 seen[MAX_RADIX];
        const i32 begin = run * step.span;
        const i32 end = begin + smaller(step.span, step.length - begin);
        team_each(0, step.radix, [&](i32 digit) { seen[digit] = 0; });
        team_sync();
        team_each(begin, end, [&](i32 i) { team_increment(seen + (step.keys[i] >> step.shift & (step.radix - 1))); });
        team_sync();
        team_each(0, step.radix, [&](i32 digit) { step.counts[digit * count + run] = seen[digit]; });
    });
}

// Moves each key to its place, and with it its entry of `order`.
struct DigitPlacing {
    i32 length;
    i32 span;
    i32 shift;
    i32 radix;
    const i32* keys;
    const i32* order;   // the first pass takes each key's index instead
    const i64* starts;  // the prefix sums of the counts
    i32* new_keys;
    i32* new_order;

    FN i32 digit_of(i32 i) const { return keys[i] >> shift & (radix - 1); }
    FN void move(i32 i, i32 to) const {
        new_keys[to] = keys[i];
        new_order[to] = shift ? order[i] : i;
    }
};

KERNEL(teams)
void place_digits(i64 count, DigitPlacing step) {
    each_team(count, [=](i32 run) {
        TEAM_LOCAL i32 next[MAX_RADIX];
        const i32 begin = run * step.span;
        const i32 end = begin + smaller(step.span, step.length - begin);
        team_each(0, step.radix, [&](i32 digit) { next[digit] = (i32)step.starts[digit * count + run]; });
#if ON_DEVICE
        // A block takes BLOCK keys at a time. The lanes of a warp find their equals by a vote on each bit, and then the
        // warps take their places in turn.
        for (i32 base = begin; base < end; base += BLOCK) {
            const i32 i = base + (i32)threadIdx.x;
            const i32 digit = i < end ? step.digit_of(i) : 0;
            u32 equals = __ballot_sync(ALL_LANES, i < end);
            for (i32 bit = 1; bit < step.radix; bit *= 2) {
                const u32 ones = __ballot_sync(ALL_LANES, digit & bit);
                equals &= digit & bit ? ones : ~ones;
            }
            const i32 rank = __popc(equals & ((1u << lane()) - 1));
            i32 first = 0;
            for (u32 warp = 0; warp < BLOCK / WARP; warp++) {
                __syncthreads();
                if (warp == threadIdx.x / WARP && i < end && rank == 0) {
                    first = next[digit];
                    next[digit] = first + __popc(equals);
                }
            }
            first = __shfl_sync(ALL_LANES, first, larger(__ffs(equals) - 1, 0));
            if (i < end) {
                step.move(i, first + rank);
            }
        }
#else
        for (i32 i = begin; i < end; i++) step.move(i, next[step.digit_of(i)]++);
#endif
    });
}
