// The loop shapes that kernels are written in, for the device. A team is a block, and all its threads must
// reach every team_* call. host_loops.cuh gives the same names their meaning on the host.
#if ON_DEVICE

constexpr u32 ALL_LANES = 0xffffffffu;

FN i32 lane() { return (i32)threadIdx.x % WARP; }
FN bool team_leader() { return threadIdx.x == 0; }
FN void team_sync() { __syncthreads(); }

template <class Body> FN void each_item(i64 count, Body body) {
    i64 item = (i64)blockIdx.x * BLOCK + threadIdx.x;
    if (item < count) body(item);
}

template <class Body> FN void each_team(i64, Body body) { body((i32)blockIdx.x); }

// Item begin + i always goes to thread i % BLOCK, so a thread may read back its own items with no barrier.
template <class Body> FN void team_each(i32 begin, i32 end, Body body) {
    for (i32 i = begin + (i32)threadIdx.x; i < end; i += BLOCK) body(i);
}

// Two nested loops: the team's warps share the outer one, and a warp's lanes the inner one.
template <class Body> FN void warp_each(i32 begin, i32 end, Body body) {
    for (i32 i = begin + (i32)threadIdx.x / WARP; i < end; i += BLOCK / WARP) body(i);
}
template <class Body> FN void lane_each(i32 begin, i32 end, Body body) {
    for (i32 i = begin + lane(); i < end; i += WARP) body(i);
}

template <class T> FN T warp_total(T mine) {
    for (int stride = WARP / 2; stride > 0; stride /= 2) {
        i32 words[sizeof(T) / 4];
        memcpy(words, &mine, sizeof(T));
        for (u32 i = 0; i < sizeof(T) / 4; i++) words[i] = __shfl_xor_sync(ALL_LANES, words[i], stride);
        T theirs;
        memcpy(&theirs, words, sizeof(T));
        mine = mine + theirs;
    }
    return mine;
}

// Folds the threads' values in halves (strides 128, 64, ..., 1). Every thread gets the total.
template <class T> FN T team_total(T mine) {
    __shared__ T of[BLOCK];
    of[threadIdx.x] = mine;
    __syncthreads();
    const T* at = of + lane();
    T folded = ((at[0] + at[128]) + (at[64] + at[192])) + ((at[32] + at[160]) + (at[96] + at[224]));
    __syncthreads();
    return warp_total(folded);
}

template <class T, class Term> FN T team_sum(i32 begin, i32 end, T zero, Term term) {
    T mine = zero;
    team_each(begin, end, [&](i32 i) { mine = mine + term(i); });
    return team_total(mine);
}

// The leader's value, for every thread.
FN i32 team_share(i32 value) {
    __shared__ i32 shared;
    if (team_leader()) shared = value;
    __syncthreads();
    value = shared;
    __syncthreads();
    return value;
}

// For each wanted row v in [begin, end): finish(v, the sum of term(v, e) over its arcs), on v's own thread.
template <class T, class Want, class Term, class Finish>
FN void team_rows(const i32* indptr, i32 begin, i32 end, T zero, Want want, Term term, Finish finish) {
    __shared__ u32 hubs[BLOCK / WARP];
    for (i32 base = begin; base < end; base += BLOCK) {
        const i32 v = base + (i32)threadIdx.x;
        const bool wanted = v < end && want(v);
        const i32 first = wanted ? indptr[v] : 0, length = wanted ? indptr[v + 1] - first : 0;
        T sum = zero;
        if (length <= THREAD_ROW)
            for (i32 e = first; e < first + length; e++) sum = sum + term(v, e);
        for (u32 rows = __ballot_sync(ALL_LANES, length > THREAD_ROW && length <= WARP_ROW); rows; rows &= rows - 1) {
            const i32 owner = __ffs(rows) - 1, row = v - lane() + owner;
            T part = zero;
            lane_each(indptr[row], indptr[row + 1], [&](i32 e) { part = part + term(row, e); });
            part = warp_total(part);
            if (lane() == owner) sum = part;
        }
        if (__syncthreads_or(length > WARP_ROW)) {
            const u32 flags = __ballot_sync(ALL_LANES, length > WARP_ROW);
            if (lane() == 0) hubs[threadIdx.x / WARP] = flags;
            __syncthreads();
            for (i32 warp = 0; warp < BLOCK / WARP; warp++)
                for (u32 rows = hubs[warp]; rows; rows &= rows - 1) {
                    const i32 row = base + warp * WARP + __ffs(rows) - 1;
                    const T part = team_sum(indptr[row], indptr[row + 1], zero, [&](i32 e) { return term(row, e); });
                    if (row == v) sum = part;
                }
        }
        if (wanted) finish(v, sum);
    }
}

template <class T, class Want, class Term, class Finish>
FN void each_wanted_row(i64 count, const i32* indptr, T zero, Want want, Term term, Finish finish) {
    const i32 begin = (i32)blockIdx.x * BLOCK;
    team_rows(indptr, begin, smaller(begin + BLOCK, (i32)count), zero, want, term, finish);
}

// Stable compaction: emit(i, e, rank) for the arcs e of row rows[i] that keep(row, e) accepts.
template <class Keep, class Emit>
FN void each_kept_arc(i64 count, const i32* rows, const i32* indptr, Keep keep, Emit emit) {
    const i32 item = (i32)blockIdx.x * BLOCK + (i32)threadIdx.x;
    const i32 v = item < count ? rows[item] : 0;
    const i32 length = item < count ? indptr[v + 1] - indptr[v] : 0;
    if (length > 0 && length <= THREAD_ROW)
        for (i32 e = indptr[v], rank = 0; e < indptr[v + 1]; e++)
            if (keep(v, e)) emit(item, e, rank++);
    for (u32 waiting = __ballot_sync(ALL_LANES, length > THREAD_ROW); waiting; waiting &= waiting - 1) {
        const i32 theirs = item - lane() + __ffs(waiting) - 1, row = rows[theirs], end = indptr[row + 1];
        for (i32 base = indptr[row], rank = 0; base < end; base += WARP) {
            const bool kept = base + lane() < end && keep(row, base + lane());
            const u32 flags = __ballot_sync(ALL_LANES, kept);
            if (kept) emit(theirs, base + lane(), rank + __popc(flags & ((1u << lane()) - 1)));
            rank += __popc(flags);
        }
    }
}

#endif
