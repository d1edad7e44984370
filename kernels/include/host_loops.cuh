// The loop shapes of device_loops.cuh for the host, where a team is one thread.
#if !ON_DEVICE

// Below this much work, waking the other threads costs more than it saves.
constexpr i64 PARALLEL_WORK = 8192;

// The iterations of the next loop do not read each other's writes. Only such loops are worth the compiler's
// vectorising.
#if !HAS_GNU_EXTENSIONS
#define APART
#elif defined(__clang__)
#define APART _Pragma("clang loop vectorize(assume_safety)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define APART _Pragma("GCC ivdep")
#endif

FN bool team_leader() { return true; }
FN void team_sync() {}
template <class T>
FN T team_share(T value) {
    return value;
}
template <class T>
FN T team_total(T mine) {
    return mine;
}

template <class Body>
FN void each_item(i64 count, Body body) {
    in_parallel(count, 0, larger(PARALLEL_WORK, count / (4 * thread_count)), body);
}

template <class Body>
FN void each_block(i64 count, Body body) {
    in_parallel((count + BLOCK - 1) / BLOCK, 0, PARALLEL_WORK / BLOCK,
                [=](i64 block) { body((i32)(block * BLOCK), (i32)smaller(count - block * BLOCK, (i64)BLOCK)); });
}

template <class Body>
FN void each_team(i64 count, i32 long_jobs, Body body) {
    in_parallel(count, long_jobs, 1 + count / 1024, [=](i64 team) { body((i32)team); });
}
template <class Body>
FN void each_team(i64 count, Body body) {
    each_team(count, 0, body);
}

template <class Body>
FN void each_entry(i64 count, i32 rows, const i32* indptr, Body body) {
    each_team((count + ENTRY_SPAN - 1) / ENTRY_SPAN, [=](i32 span) {
        const i32 end = (i32)smaller((span + 1LL) * ENTRY_SPAN, count);
        for (i32 e = span * ENTRY_SPAN, v = row_of(indptr, rows, e); e < end; v++) {
            for (const i32 stop = smaller(indptr[v + 1], end); e < stop; e++) {
                body(v, e);
            }
        }
    });
}

template <class Body>
FN void team_each(i32 begin, i32 end, Body body) {
    for (i32 i = begin; i < end; i++) {
        body(i);
    }
}
template <class Body>
FN void team_each_apart(i32 begin, i32 end, Body body) {
    APART
    for (i32 i = begin; i < end; i++) {
        body(i);
    }
}

// Folds the values of so many threads in halves, as team_total does on the device.
template <class T>
NO_INLINE static T fold(T* of, i32 used) {
    for (i32 stride = used > WARP ? BLOCK / 2 : WARP / 2; stride > 0; stride /= 2) {
        APART
        for (i32 i = 0; i < used - stride; i++) {
            of[i] = of[i] + of[i + stride];
        }
        used = smaller(used, stride);
    }
    return of[0];
}

// Adds as `width` device threads do: each takes every width-th term, and then the threads fold in halves.
template <class T, class Term>
FN T lane_sum(i32 width, i32 begin, i32 end, T zero, Term term) {
    if constexpr (!ROUNDS<T>) {
        for (i32 i = begin; i < end; i++) {
            zero = zero + term(i);
        }
        return zero;
    } else {
        T of[BLOCK];
        i32 used = smaller(width, end - begin);
        for (i32 i = 0; i < larger(used, 1); i++) {
            of[i] = zero;
        }
        for (i32 i = 0; i < end - begin; i++) {
            of[i & (width - 1)] = of[i & (width - 1)] + term(begin + i);
        }
        return fold(of, used);
    }
}

template <class T, class Term>
FN T team_sum(i32 begin, i32 end, T zero, Term term) {
    return lane_sum(BLOCK, begin, end, zero, term);
}

// What the threads of a block would hold. Each of several sums gets an array of its own, for vector instructions.
template <class T>
struct Threads {
    T of[BLOCK];
    FN T get(i32 i) const { return of[i]; }
    FN void set(i32 i, T value) { of[i] = value; }
    FN T total(i32 used) { return fold(of, used); }
};
template <int N>
struct Threads<Sums<N>> {
    f64 of[N][BLOCK];
    FN Sums<N> get(i32 i) const {
        Sums<N> value;
        for (int k = 0; k < N; k++) {
            value.of[k] = of[k][i];
        }
        return value;
    }
    FN void set(i32 i, Sums<N> value) {
        for (int k = 0; k < N; k++) {
            of[k][i] = value.of[k];
        }
    }
    FN Sums<N> total(i32 used) {
        Sums<N> value;
        for (int k = 0; k < N; k++) {
            value.of[k] = fold(of[k], used);
        }
        return value;
    }
};

// lane_sum<BLOCK> of term(base, i), a block of items from `base` at a time, each block after prepare(base, its size).
template <class T, class Prepare, class Term>
FN T block_sum(i32 begin, i32 end, T zero, Prepare prepare, Term term) {
    Threads<T> threads;
    const i32 used = smaller(BLOCK, end - begin);
    if constexpr (!IS_NOTHING<T>) {
        for (i32 i = 0; i < larger(used, 1); i++) {
            threads.set(i, zero);
        }
    }
    for (i32 base = begin; base < end; base += BLOCK) {
        const i32 size = smaller(BLOCK, end - base);
        prepare(base, size);
        APART
        for (i32 i = 0; i < size; i++) {
            if constexpr (IS_NOTHING<T>) {
                term(base, i);
            } else {
                threads.set(i, threads.get(i) + term(base, i));
            }
        }
    }
    if constexpr (IS_NOTHING<T>) {
        return zero;
    } else {
        return threads.total(used);
    }
}

template <class T, class Term>
FN T team_sum_apart(i32 begin, i32 end, T zero, Term term) {
    if constexpr (!ROUNDS<T>) {
        return team_sum(begin, end, zero, term);
    } else {
        return block_sum(begin, end, zero, [](i32, i32) {}, [&](i32 base, i32 i) { return term(base + i); });
    }
}

template <class R, class Term, class Visit>
FN R team_prefixes(i32 begin, i32 end, Counts carry, Term term, R none, Visit visit) {
    static_assert(!ROUNDS<R>, "the order of the device's sum is not followed here");
    for (i32 i = begin; i < end; i++) {
        const Counts own = term(i);
        none = none + visit(i, carry, own);
        carry = carry + own;
    }
    return none;
}

// The sum of term(e) over a row of more than THREAD_ROW arcs. With the width fixed, a warp's lanes stay in registers.
template <class X, class Term>
FN X long_row_sum(i32 first, i32 last, X zero, Term term) {
    if (last - first > WARP_ROW) {
        return team_sum(first, last, zero, term);
    }
    X of[WARP];
    APART
    for (i32 i = 0; i < WARP; i++) {
        of[i] = zero + term(first + i);
    }
    for (first += WARP; first + WARP <= last; first += WARP) {
        APART
        for (i32 i = 0; i < WARP; i++) {
            of[i] = of[i] + term(first + i);
        }
    }
    for (i32 i = 0; first + i < last; i++) {
        of[i] = of[i] + term(first + i);
    }
#pragma GCC unroll 5
    for (i32 stride = WARP / 2; stride > 0; stride /= 2) {
        APART
        for (i32 i = 0; i < stride; i++) {
            of[i] = of[i] + of[i + stride];
        }
    }
    return of[0];
}

template <class T, class Term>
FLATTEN FN T row_sum(const i32* indptr, i32 v, T zero, Term term) {
    const i32 first = indptr[v];
    const i32 last = indptr[v + 1];
    auto of_row = [&](i32 e) { return term(v, e); };
    if (ROUNDS<T> && SELDOM(last - first > THREAD_ROW)) {
        return long_row_sum(first, last, zero, of_row);
    }
    for (i32 e = first; e < last; e++) {
        zero = zero + term(v, e);
    }
    return zero;
}

// Lists the wanted rows of a block first, with one branch for each run of rows, so that those that are not wanted cost
// next to nothing.
template <class Want, class Body>
FN void each_wanted(i32 begin, i32 end, Want want, Body body) {
    constexpr i32 RUN = 32;
    static constexpr u8 NONE[RUN] = {};
    for (i32 base = begin; base < end; base += BLOCK) {
        const i32 size = smaller(BLOCK, end - base);
        u8 flags[BLOCK];
        for (i32 i = 0; i < size; i++) {
            flags[i] = want(base + i);
        }
        i32 rows[BLOCK];
        i32 listed = 0;
        for (i32 first = 0; first < size; first += RUN) {
            if (first + RUN > size || memcmp(flags + first, NONE, RUN)) {
                for (i32 i = first, stop = smaller(first + RUN, size); i < stop; i++) {
                    rows[listed] = base + i;
                    listed += flags[i];
                }
            }
        }
        for (i32 i = 0; i < listed; i++) {
            body(rows[i]);
        }
    }
}
template <class Body>
FN void each_wanted(i32 begin, i32 end, Every, Body body) {
    team_each(begin, end, body);
}

template <class T, class R, class Want, class Term, class Finish>
FN R team_rows(const i32* indptr, i32 begin, i32 end, Want want, T zero, Term term, R none, Finish finish) {
    if constexpr (ROUNDS<R>) {
        static_assert(std::is_same_v<Want, Every>, "floats are summed over all rows");
        T sums[BLOCK];
        auto prepare = [&](i32 base, i32 size) {
            for (i32 i = 0; i < size; i++) {
                sums[i] = row_sum(indptr, base + i, zero, term);
            }
        };
        return block_sum(begin, end, none, prepare, [&](i32 base, i32 i) { return finish(base + i, sums[i]); });
    } else {
        each_wanted(begin, end, want, [&](i32 v) { none = none + finish(v, row_sum(indptr, v, zero, term)); });
        return none;
    }
}

// Whether a sample of these rows' neighbours lies outside a core's cache. Short rows then stall on each miss, unless
// the neighbours are asked for PREFETCH_ARCS ahead.
constexpr int PREFETCH_ARCS = 48;
constexpr int NEAR_BYTES = 1 << 20;
FN bool reads_far(const i32* indptr, const i32* indices, i32 begin, i32 end, i32 nearby) {
    const i32 first = indptr[begin];
    const i32 stride = (indptr[end] - first) / 8;
    i32 distant = 0;
    for (i32 i = 0; i < 8 && stride; i++) {
        const i32 u = indices[first + i * stride];
        distant += u < begin - nearby || u - nearby > end;
    }
    return distant >= 3;
}

// sums = these rows of the product of the adjacency matrix with x. Most of a run's time is spent here.
template <class W, class X>
NO_INLINE static void multiply_rows(const i32* indptr, const i32* indices, const W* weights, bool unit, i32 begin,
                                    i32 end, const X* x, X* sums) {
    auto multiply = [&](auto term) {
        for (i64 v = begin, first = indptr[begin]; v < end; v++) {
            const i64 last = indptr[v + 1];
            X sum{};
            if (SELDOM(last - first > THREAD_ROW)) {
                sum = long_row_sum((i32)first, (i32)last, X{}, term);
            } else {
                for (; first + 2 <= last; first += 2) {
                    sum = (sum + term(first)) + term(first + 1);
                }
                if (first < last) {
                    sum = sum + term(first);
                }
            }
            sums[v - begin] = sum;
            first = last;
        }
    };
    const i64 last = indptr[end] - 1;
    if (reads_far(indptr, indices, begin, end, NEAR_BYTES / sizeof(X))) {
        multiply([=](i64 e) {
            prefetch(x + indices[smaller(e + PREFETCH_ARCS, last)]);
            return unit ? x[indices[e]] : weights[e] * x[indices[e]];
        });
    } else if (unit) {
        multiply([=](i64 e) { return x[indices[e]]; });
    } else {
        multiply([=](i64 e) { return weights[e] * x[indices[e]]; });
    }
}

template <class W, class X, class R, class Finish>
FN R team_products(const i32* indptr, const i32* indices, const W* weights, bool unit, i32 begin, i32 end, const X* x,
                   R none, Finish finish) {
    X sums[BLOCK];
    auto prepare = [&](i32 base, i32 size) {
        multiply_rows(indptr, indices, weights, unit, base, base + size, x, sums);
    };
    return block_sum(begin, end, none, prepare, [&](i32 base, i32 i) { return finish(base + i, sums[i]); });
}

// Holds back additions to a few addresses, since two cores that keep adding to one would fight over its cache line.
class HeldSums {
    static constexpr int WORDS = 16, PLACES = 64 * WORDS;
    u64 used[WORDS] = {};
    i64* addresses[PLACES];
    i64 sums[PLACES];

public:
    FN void add(i64* at, i64 value) {
        const int place = (int)((u64)at / sizeof(i64) % PLACES);
        if (used[place / 64] >> place % 64 & 1) {
            if (addresses[place] == at) {
                value = wrapping_add(sums[place], value);
            } else {
                atomic_add(addresses[place], sums[place]);
            }
        }
        used[place / 64] |= 1ULL << place % 64;
        addresses[place] = at;
        sums[place] = value;
    }
    FN void flush() {
        for (int word = 0; word < WORDS; word++) {
            for (; used[word]; used[word] &= used[word] - 1) {
                const int place = 64 * word + lowest_bit(used[word]);
                atomic_add(addresses[place], sums[place]);
            }
        }
    }
};

template <class Want, class Keep, class Emit>
FN void team_kept_arcs(const i32* indptr, i32 begin, i32 end, Want want, Keep keep, Emit emit) {
    each_wanted(begin, end, want, [&](i32 v) {
        for (i32 e = indptr[v], last = indptr[v + 1], rank = 0; e < last; e++) {
            if (keep(v, e)) {
                emit(v, e, rank++);
            }
        }
    });
}

#endif
