// The loop shapes of dense linear algebra. A crew is the threads that share one small matrix: a warp or a block on a
// device, and one thread on the host. A pack is the neighbouring entries that one of them works on: a vector of eight
// on the host, and a single number on a device.
//
// No entry's arithmetic depends on the size of a crew or of a pack, so both targets give the same bits.

#if HAS_GNU_EXTENSIONS
#ifdef __AVX2__
constexpr i32 VECTOR_BYTES = 32;
#else
constexpr i32 VECTOR_BYTES = 16;
#endif
template <class T>
struct Packs {
    typedef T Vector __attribute__((vector_size(VECTOR_BYTES)));
    typedef T Unaligned __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(T))));
    static FN Vector counting() {
        static constexpr T NUMBERS[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
        return *(const Unaligned*)NUMBERS;
    }
};
#else
template <class T>
struct Packs {
    typedef T Vector;
    typedef T Unaligned;
    static FN Vector counting() { return 0; }
};
#endif
template <class T>
using Pack = typename Packs<T>::Vector;
template <class T>
constexpr i32 PACK = sizeof(Pack<T>) / sizeof(T);

template <class T>
FN Pack<T> load_pack(const T* at) {
    return *(const typename Packs<T>::Unaligned*)at;
}
template <class T>
FN void store_pack(T* at, Pack<T> pack) {
    *(typename Packs<T>::Unaligned*)at = pack;
}

// Of a pack that starts in some column, the entries in the columns from `begin` to `end`, with zeros for the others.
template <class T>
FN Pack<T> only_columns(Pack<T> pack, i32 column, i32 begin, i32 end) {
    const Pack<T> counting = Packs<T>::counting();
    return (counting >= (T)(begin - column)) & (counting < (T)(end - column)) ? pack : Pack<T>{};
}

// N values side by side. Their sums do not wait for each other.
template <class T, int N>
struct Several {
    T of[N];

    template <class Entry>
    static FN Several made(Entry entry) {
        Several values;
        UNROLLED
        for (i32 i = 0; i < N; i++) {
            values.of[i] = entry(i);
        }
        return values;
    }
    FN Several operator+(const Several& more) const {
        return made([&](i32 i) { return of[i] + more.of[i]; });
    }
};
template <class T, int N>
FN Several<T, N> operator*(f32 factor, const Several<T, N>& values) {
    return values.made([&](i32 i) { return factor * values.of[i]; });
}

// sum + term(0) + term(1) and so on, from left to right. A device works out several terms before it adds any, so that
// it waits for their memory only once.
template <int AHEAD, class T, class Term>
FN T sum_in_order(i32 count, T sum, Term term) {
    constexpr i32 STEP = ON_DEVICE ? AHEAD : 1;
#pragma unroll 1
    for (i32 first = 0; first < count; first += STEP) {
        auto clamped = [&](i32 i) { return term(STEP > 1 ? smaller(first + i, count - 1) : first); };
        const Several<T, STEP> terms = Several<T, STEP>::made(clamped);
        UNROLLED
        for (i32 i = 0; i < STEP; i++) {
            if (first + i < count) {
                sum = sum + terms.of[i];
            }
        }
    }
    return sum;
}

// A counter as wide as is fastest in an address.
#if ON_DEVICE
typedef i32 Index;
#else
typedef i64 Index;
#endif

// A strip is one pack in each of so many rows of a matrix.
constexpr i32 STRIP = 4;

template <int SIZE>
struct Crew {
    static constexpr i32 THREADS = SIZE;
    static constexpr i32 IN_TEAM = SIZE == WARP ? BLOCK / WARP : 1;

    i32 rank;    // of this thread in the crew
    i32 number;  // of the crew in its team

    FN void sync() const {
#if ON_DEVICE
        SIZE == WARP ? __syncwarp() : __syncthreads();
#endif
    }

    template <class Body>
    FN void each(i32 begin, i32 end, Body body) const {
#pragma unroll 1
        for (i32 i = begin + rank; i < end; i += SIZE) {
            body(i);
        }
    }

    // body(its first column) for each pack of a row.
    template <i32 WIDTH, class Body>
    FN void each_pack(i32 columns, Body body) const {
        each(0, (columns + WIDTH - 1) / WIDTH, [&](i32 pack) { body(pack * WIDTH); });
    }

    // body(row, column) for each of so many rows and each pack of its eight columns.
    template <i32 WIDTH, class Body>
    FN void each_lane(i32 rows, Body body) const {
        constexpr i32 PACKS = LANES / WIDTH;
        each(0, rows * PACKS, [&](i32 i) { body((i32)((u32)i / PACKS), (i32)((u32)i % PACKS) * WIDTH); });
    }

    // body(its first row, its first column) for strips that cover the upper triangle in the rows from `begin` to `end`.
    // The last strips may reach past `end`, and those on the diagonal reach left of it.
    template <i32 WIDTH, class Body>
    FN void each_strip(i32 begin, i32 end, i32 columns, Body body) const {
        constexpr i32 ACROSS = SIZE == BLOCK ? WARP : SIZE == WARP ? LANES : 1;
#pragma unroll 1
        for (i32 row = begin + rank / ACROSS * STRIP; row < end; row += SIZE / ACROSS * STRIP) {
#pragma unroll 1
            for (Index column = (row & -WIDTH) + rank % ACROSS; column < columns; column += ACROSS * WIDTH) {
                body(row, (i32)column);
            }
        }
    }
};

#if ON_DEVICE
// body(the whole team as a crew, i) for the wanted among every step-th job from `begin` to `end`, in order. It ends
// with a barrier.
template <class Want, class Body>
FN void each_team_job(i32 begin, i32 end, i32 step, Want want, Body body) {
#pragma unroll 1
    for (i32 base = begin; base < end; base += BLOCK * step) {
        const i32 own = base + (i32)threadIdx.x * step;
        each_marked(own < end && want(own),
                    [&](i32 thread) { body(Crew<BLOCK>{(i32)threadIdx.x, 0}, base + thread * step); });
    }
}

// body(crew, i) for one of so many parts of the jobs from `begin` to `end`. The warps take the small jobs side by side,
// and then the block takes the others one by one. Large jobs tend to lie together, so a part has every so-manyth job.
// The whole team makes this call, and it ends with a barrier.
template <class IsSmall, class Body>
FN void each_job(i32 begin, i32 end, i32 part, i32 step, IsSmall is_small, Body body) {
    begin += part;
    const i32 warp = (i32)threadIdx.x / WARP;
    bool has_large = false;
#pragma unroll 1
    for (i32 i = begin + warp * step; i < end; i += BLOCK / WARP * step) {
        if (is_small(i)) {
            body(Crew<WARP>{lane(), warp}, i);
        } else {
            has_large = true;
        }
    }
    if (__syncthreads_or(has_large)) {
        each_team_job(begin, end, step, [&](i32 i) { return !is_small(i); }, body);
    }
}
#else
template <class Want, class Body>
FN void each_team_job(i32 begin, i32 end, i32 step, Want want, Body body) {
    for (i32 i = begin; i < end; i += step) {
        if (want(i)) {
            body(Crew<1>{0, 0}, i);
        }
    }
}

// On the host a part is a run of jobs, whose memory lies together.
template <class IsSmall, class Body>
FN void each_job(i32 begin, i32 end, i32 part, i32 parts, IsSmall, Body body) {
    auto start_of = [&](i64 part) { return begin + (i32)((end - begin) * part / parts); };
    for (i32 i = start_of(part), last = start_of(part + 1); i < last; i++) {
        body(Crew<1>{0, 0}, i);
    }
}
#endif
