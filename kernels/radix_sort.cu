// One pass of a stable radix sort, on the digit (key >> shift) % radix. Each team takes a run of `span` keys. Between
// the two kernels, the caller turns the counts into prefix sums.

constexpr int MAX_RADIX = 2048;

// counts[digit][run] = how many of the run's keys have that digit.
KERNEL(teams) count_digits(i64 count, i32 length, i32 span, i32 shift, i32 radix, const i32* keys, i64* counts) {
    each_team(count, [=](i32 run) {
        TEAM_LOCAL i32 seen[MAX_RADIX];
        const i32 begin = run * span, end = begin + smaller(span, length - begin);
        team_each(0, radix, [&](i32 digit) { seen[digit] = 0; });
        team_sync();
        team_each(begin, end, [&](i32 i) { team_increment(seen + (keys[i] >> shift & (radix - 1))); });
        team_sync();
        team_each(0, radix, [&](i32 digit) { counts[digit * count + run] = seen[digit]; });
    });
}

// Moves each key to its place, and with it its entry of `order`. In the first pass that entry is the key's index.
KERNEL(teams) place_digits(i64 count, i32 length, i32 span, i32 shift, i32 radix, const i32* keys, const i32* order,
                           const i64* starts, i32* new_keys, i32* new_order) {
    each_team(count, [=](i32 run) {
        TEAM_LOCAL i32 next[MAX_RADIX];
        const i32 begin = run * span, end = begin + smaller(span, length - begin);
        auto digit_of = [=](i32 i) { return keys[i] >> shift & (radix - 1); };
        auto move = [=](i32 i, i32 to) { new_keys[to] = keys[i], new_order[to] = shift ? order[i] : i; };
        team_each(0, radix, [&](i32 digit) { next[digit] = (i32)starts[digit * count + run]; });
#if ON_DEVICE
        __shared__ i32 digits[BLOCK];
        for (i32 base = begin; base < end; base += BLOCK) {
            const i32 i = base + (i32)threadIdx.x, digit = i < end ? digit_of(i) : -1;
            digits[threadIdx.x] = digit;
            __syncthreads();
            i32 rank = 0;
            for (i32 other = 0; i < end && other < (i32)threadIdx.x; other++) rank += digits[other] == digit;
            if (i < end) move(i, next[digit] + rank);
            __syncthreads();
            if (i < end) team_increment(next + digit);
        }
#else
        for (i32 i = begin; i < end; i++) move(i, next[digit_of(i)]++);
#endif
    });
}
