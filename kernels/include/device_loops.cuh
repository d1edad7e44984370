// The loop shapes that kernels are written in, for the device. A team is a block, and all its threads must
// reach every team_* call. host_loops.cuh gives the same names their meaning on the host.
#if ON_DEVICE

constexpr u32 ALL_LANES = 0xffffffffu;

FN i32 lane() { return (i32)threadIdx.x % WARP; }
FN bool team_leader() { return threadIdx.x == 0; }
FN void team_sync() { __syncthreads(); }

template <class Body>
FN void each_item(i64 count, Body body) {
    i64 item = (i64)blockIdx.x * BLOCK + threadIdx.x;
    if (item < count) {
        body(item);
    }
}

// body(first, size) on one team for each run of up to BLOCK items, in a kernel of the shape `items`.
template <class Body>
FN void each_block(i64 count, Body body) {
    const i64 first = (i64)blockIdx.x * BLOCK;
    body((i32)first, (i32)smaller(count - first, (i64)BLOCK));
}

template <class Body>
FN void each_team(i64, Body body) {
    body((i32)blockIdx.x);
}

// The same, where so many teams at the start each have a long job.
template <class Body>
FN void each_team(i64 count, i32, Body body) {
    each_team(count, body);
}

// Waits for something that another running block is about to do.
template <class Test>
FN void wait_until(Test test) {
    while (!test()) {
        rest();
    }
}

// body(v, e) for each entry e of a CSR array, and its row v. A long row is shared among blocks like any other entries.
template <class Body>
FN void each_entry(i64 count, i32 rows, const i32* indptr, Body body) {
    const i64 begin = (i64)blockIdx.x * ENTRY_SPAN;
    const i64 end = smaller(begin + ENTRY_SPAN, count);
    for (i64 e = begin + threadIdx.x; e < end; e += BLOCK) {
        body(row_of(indptr, rows, (i32)e), (i32)e);
    }
}

// Item begin + i always goes to thread i % BLOCK, so a thread may read back its own items with no barrier.
template <class Body>
FN void team_each(i32 begin, i32 end, Body body) {
#pragma unroll 1
    for (i32 i = begin + (i32)threadIdx.x; i < end; i += BLOCK) {
        body(i);
    }
}

// The same for the items that pass a test.
template <class Want, class Body>
FN void each_wanted(i32 begin, i32 end, Want want, Body body) {
    team_each(begin, end, [&](i32 i) {
        if (want(i)) {
            body(i);
        }
    });
}

// The same as team_each, where no item reads what another writes. That lets the host use vector instructions.
template <class Body>
FN void team_each_apart(i32 begin, i32 end, Body body) {
    team_each(begin, end, body);
}

// The same as team_each, for the lanes of one warp.
template <class Body>
FN void lane_each(i32 begin, i32 end, Body body) {
#pragma unroll 1
    for (i32 i = begin + lane(); i < end; i += WARP) {
        body(i);
    }
}

template <class T>
FN T warp_total(T mine) {
    for (int stride = WARP / 2; stride > 0; stride /= 2) {
        i32 words[sizeof(T) / 4];
        memcpy(words, &mine, sizeof(T));
        for (u32 i = 0; i < sizeof(T) / 4; i++) {
            words[i] = __shfl_xor_sync(ALL_LANES, words[i], stride);
        }
        T theirs;
        memcpy(&theirs, words, sizeof(T));
        mine = mine + theirs;
    }
    return mine;
}

// A place for each thread's value. Whoever uses it ends with a barrier, so that all can share one.
template <class T>
FN T* team_values() {
    __shared__ T values[BLOCK];
    return values;
}

// Folds the threads' values in halves (strides 128, 64, ..., 1). Every thread gets the total.
// Only the first warp adds, since most cards are slow at float64.
template <class T>
FN T team_total(T mine) {
    if constexpr (IS_NOTHING<T>) {
        __syncthreads();
        return mine;
    } else {
        __shared__ T total;
        T* values = team_values<T>();
        values[threadIdx.x] = mine;
        __syncthreads();
        if (threadIdx.x < WARP) {
            const T* at = values + lane();
            mine = warp_total(((at[0] + at[128]) + (at[64] + at[192])) + ((at[32] + at[160]) + (at[96] + at[224])));
        }
        if (team_leader()) {
            total = mine;
        }
        __syncthreads();
        return total;
    }
}

template <class T, class Term>
FN T team_sum(i32 begin, i32 end, T zero, Term term) {
    T mine = zero;
    team_each(begin, end, [&](i32 i) { mine = mine + term(i); });
    return team_total(mine);
}

// The same, for terms that depend on no other term's writes. That lets the host use vector instructions.
template <class T, class Term>
FN T team_sum_apart(i32 begin, i32 end, T zero, Term term) {
    return team_sum(begin, end, zero, term);
}

// The leader's value, for every thread.
template <class T>
FN T team_share(T value) {
    __shared__ T shared;
    if (team_leader()) {
        shared = value;
    }
    __syncthreads();
    value = shared;
    __syncthreads();
    return value;
}

// Returns the sum over [begin, end) of visit(i, before, term(i)), where `before` is `carry` plus the earlier terms.
template <class R, class Term, class Visit>
FN R team_prefixes(i32 begin, i32 end, Counts carry, Term term, R none, Visit visit) {
    __shared__ Counts warp_sums[BLOCK / WARP];
    R result = none;
    for (i32 base = begin; base < end; base += BLOCK) {
        const i32 i = base + (i32)threadIdx.x;
        const Counts own = i < end ? term(i) : Counts{0, 0};
        Counts through = own, before = carry;
        for (int stride = 1; stride < WARP; stride *= 2) {
            const i64 first = __shfl_up_sync(ALL_LANES, through.first, stride);
            const i64 second = __shfl_up_sync(ALL_LANES, through.second, stride);
            if (lane() >= stride) {
                through = through + Counts{first, second};
            }
        }
        if (lane() == WARP - 1) {
            warp_sums[threadIdx.x / WARP] = through;
        }
        __syncthreads();
        for (u32 warp = 0; warp < BLOCK / WARP; warp++) {
            if (warp == threadIdx.x / WARP) {
                before = carry;
            }
            carry = carry + warp_sums[warp];
        }
        __syncthreads();
        before = before + Counts{wrapping_sub(through.first, own.first), wrapping_sub(through.second, own.second)};
        if (i < end) {
            result = result + visit(i, before, own);
        }
    }
    return team_total(result);
}

// visit(thread) for each thread of the team that is marked, in order. The whole team makes each call.
template <class Visit>
FN void each_marked(bool is_marked, Visit visit) {
    __shared__ u32 marks[BLOCK / WARP];
    const u32 flags = __ballot_sync(ALL_LANES, is_marked);
    if (lane() == 0) {
        marks[threadIdx.x / WARP] = flags;
    }
    __syncthreads();
#pragma unroll 1
    for (i32 warp = 0; warp < BLOCK / WARP; warp++) {
        for (u32 left = marks[warp]; left; left &= left - 1) {
            visit(warp * WARP + __ffs(left) - 1);
        }
    }
    __syncthreads();
}

// The same, but the calls are dealt out to the warps in turn. Long rows tend to lie side by side, in one warp's share.
template <class Visit>
FN void deal_to_warps(bool is_marked, Visit visit) {
    u32 dealt = 0;
    each_marked(is_marked, [&](i32 thread) {
        if (dealt++ % (BLOCK / WARP) == threadIdx.x / WARP) {
            visit(thread);
        }
    });
}

// Returns the sum of finish(v, the sum of term(v, e) over v's arcs) over the wanted rows v in [begin, end).
template <class T, class R, class Want, class Term, class Finish>
FN R team_rows(const i32* indptr, i32 begin, i32 end, Want want, T zero, Term term, R none, Finish finish) {
    R result = none;
    for (i32 base = begin; base < end; base += BLOCK) {
        const i32 v = base + (i32)threadIdx.x;
        const bool wanted = v < end && want(v);
        const i32 first = wanted ? indptr[v] : 0;
        const i32 length = wanted ? indptr[v + 1] - first : 0;
        T sum = zero;
        if (length <= THREAD_ROW) {
            for (i32 e = first; e < first + length; e++) {
                sum = sum + term(v, e);
            }
        }
        if (__syncthreads_or(length > THREAD_ROW)) {
            const bool is_for_a_warp = length > THREAD_ROW && length <= WARP_ROW;
            deal_to_warps(is_for_a_warp, [&](i32 owner) {
                const i32 row = base + owner;
                T share = zero;
                lane_each(indptr[row], indptr[row + 1], [&](i32 e) { share = share + term(row, e); });
                if constexpr (!IS_NOTHING<T>) {
                    share = warp_total(share);
                }
                if (lane() == 0) {
                    team_values<T>()[owner] = share;
                }
            });
            if (is_for_a_warp) {
                sum = team_values<T>()[threadIdx.x];
            }
            each_marked(length > WARP_ROW, [&](i32 owner) {
                const i32 row = base + owner;
                const T all = team_sum(indptr[row], indptr[row + 1], zero, [&](i32 e) { return term(row, e); });
                if (row == v) {
                    sum = all;
                }
            });
        }
        if (wanted) {
            result = result + finish(v, sum);
        }
    }
    return team_total(result);
}

// team_rows for all rows of the product of the adjacency matrix with x. Unit weights are not read.
template <class W, class X, class R, class Finish>
FN R team_products(const i32* indptr, const i32* indices, const W* weights, bool unit, i32 begin, i32 end, const X* x,
                   R none, Finish finish) {
    auto term = [=](i32, i32 e) { return unit ? x[indices[e]] : weights[e] * x[indices[e]]; };
    return team_rows(indptr, begin, end, Every{}, X{}, term, none, finish);
}

// Stable compaction: emit(v, e, rank) for the arcs e of each wanted row v that keep(v, e) accepts.
template <class Want, class Keep, class Emit>
FN void team_kept_arcs(const i32* indptr, i32 begin, i32 end, Want want, Keep keep, Emit emit) {
    for (i32 rows = begin; rows < end; rows += BLOCK) {
        const i32 v = rows + (i32)threadIdx.x;
        const i32 length = v < end && want(v) ? indptr[v + 1] - indptr[v] : 0;
        if (length > 0 && length <= THREAD_ROW) {
            for (i32 e = indptr[v], rank = 0; e < indptr[v + 1]; e++) {
                if (keep(v, e)) {
                    emit(v, e, rank++);
                }
            }
        }
        deal_to_warps(length > THREAD_ROW, [&](i32 owner) {
            const i32 row = rows + owner;
            const i32 last = indptr[row + 1];
            for (i32 base = indptr[row], rank = 0; base < last; base += WARP) {
                const bool kept = base + lane() < last && keep(row, base + lane());
                const u32 flags = __ballot_sync(ALL_LANES, kept);
                if (kept) {
                    emit(row, base + lane(), rank + __popc(flags & ((1u << lane()) - 1)));
                }
                rank += __popc(flags);
            }
        });
    }
}

#endif
