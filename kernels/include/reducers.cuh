// What reductions accumulate. Each type combines with `+`; `ROUNDS` marks those where the order shows.

// For a loop that accumulates nothing.
struct Nothing {
    i32 unused;
};
FN Nothing operator+(Nothing a, Nothing) { return a; }
template <class T>
constexpr bool IS_NOTHING = false;
template <>
constexpr bool IS_NOTHING<Nothing> = true;

// A function without a result as one that returns Nothing.
template <class Body>
FN auto quietly(Body body) {
    return [=](auto... arguments) {
        body(arguments...);
        return Nothing{};
    };
}

// For a loop over all rows, where others take a test of which rows are wanted.
struct Every {
    FN bool operator()(i32) const { return true; }
};

template <int N>
struct Sums {
    f64 of[N];
};
template <int N>
FN Sums<N> operator+(Sums<N> a, Sums<N> b) {
    for (int i = 0; i < N; i++) {
        a.of[i] += b.of[i];
    }
    return a;
}

struct Counts {
    i64 first;
    i64 second;
};
FN Counts operator+(Counts a, Counts b) {
    return Counts{wrapping_add(a.first, b.first), wrapping_add(a.second, b.second)};
}

struct Least {
    f64 value;
};
FN Least operator+(Least a, Least b) { return b.value < a.value ? b : a; }

// The highest score, and among equals the lowest id.
struct Best {
    f64 score;
    i64 id;
};
FN Best operator+(Best a, Best b) { return b.score > a.score || (b.score == a.score && b.id < a.id) ? b : a; }
FN Best nobody() { return Best{-infinity(), -1}; }

template <class T>
constexpr bool ROUNDS = false;
template <>
constexpr bool ROUNDS<f32> = true;
template <>
constexpr bool ROUNDS<f64> = true;
template <int N>
constexpr bool ROUNDS<Sums<N>> = true;

// Rows are binned by length: one thread up to THREAD_ROW arcs, a warp up to WARP_ROW, and the block beyond.
// The host adds floats in the same order as the device does, so both give the same bits.
constexpr int THREAD_ROW = 32;
constexpr int WARP_ROW = 1024;
