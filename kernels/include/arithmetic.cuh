// Small helpers that are the same on both targets: searches, fixed point and hashing.

constexpr f64 EPSILON = 0x1p-52;

// How far from 1 the shares of a centre, or of sinks, may add up. They are found in single precision.
constexpr f64 CENTRE_TOLERANCE = 1e-4;

FN f64 infinity() { return from_bits(0x7ff0000000000000LL); }

template <class T>
FN T smaller(T a, T b) {
    return b < a ? b : a;
}
template <class T>
FN T larger(T a, T b) {
    return b > a ? b : a;
}

// A value or zero, for a test that the host cannot predict. g++ would make a branch of a product with a bool.
FN f64 only_if(bool holds, f64 value) { return from_bits(bits_of(value) & -(i64)holds); }

template <class T>
FN void exchange(T& a, T& b) {
    const T first = a;
    a = b;
    b = first;
}

// Prefix sums may wrap around: their differences are still exact.
FN i64 wrapping_add(i64 a, i64 b) { return (i64)((u64)a + (u64)b); }
FN i64 wrapping_sub(i64 a, i64 b) { return (i64)((u64)a - (u64)b); }

// Two numbers are often packed into one word, so that one integer minimum orders by both.
FN i64 high_half(i64 word) { return word >> 32; }
FN i64 low_half(i64 word) { return word & 0xffffffff; }

// Whether u has the higher score, or the same and the lower id.
FN bool ranks_before(const f64* scores, i32 u, i32 v) {
    return (scores[u] > scores[v]) | ((scores[u] == scores[v]) & (u < v));
}

// The lower end of an edge of a rooted forest, or -1 if the edge is not in it.
FN i32 child_of_edge(const i32* parent, i32 v, i32 u) {
    if (parent[v] == u) {
        return v;
    }
    return parent[u] == v ? u : -1;
}

// The even number of Chebyshev steps that favour 0 over [edge, 2] by e to the power `gain`, within two limits.
FN i32 chebyshev_degree(f64 gain, f64 edge, i32 most_steps, i32 vertices) {
    return 2 * (i32)smaller((f64)smaller(most_steps / 2, vertices), ceil(gain / sqrt(8 * edge)));
}

// The first index in [low, high) where a test that fails and then holds does hold, or `high`.
template <class Test>
FN i32 first_where(i32 low, i32 high, Test test) {
    while (low < high) {
        const i32 middle = low + (high - low) / 2;
        if (test(middle)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

// The first index in [low, high) whose value is at least `wanted`, among sorted values; or `high`.
FN i32 first_at_least(const i32* values, i32 low, i32 high, i32 wanted) {
    return first_where(low, high, [=](i32 i) { return values[i] >= wanted; });
}

// The row of a CSR array that holds an entry.
FN i32 row_of(const i32* indptr, i32 rows, i32 entry) {
    return first_where(0, rows, [=](i32 v) { return indptr[v + 1] > entry; });
}

// The power of two that takes a total to just below 2^60, so that rounding every term up leaves room to double it.
FN f64 fixed_scale(f64 total) { return from_bits(smaller(2 * 1023 + 59 - (bits_of(total) >> 52), 2 * 1023LL) << 52); }

// A positive weight in fixed point, rounded up and never zero. The caller picks a scale that fits 61 bits.
FN i64 fixed(f64 weight, f64 scale) {
    f64 scaled = weight * scale;
    i64 whole = (i64)scaled;
    return whole + ((f64)whole < scaled || whole == 0);
}
FN i64 fixed_or_zero(f64 value, f64 scale) { return value > 0 ? fixed(value, scale) : 0; }

// Counter-based pseudo-randomness: the SplitMix64 finaliser of a counter and a salt.
FN u64 mix(u64 counter, u64 salt) {
    u64 z = counter * 0x9e3779b97f4a7c15ULL + salt;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31);
}
FN f64 unit_noise(u64 counter, u64 salt) { return (f64)(i64)(mix(counter, salt) >> 11) * (1.0 / 9007199254740992.0); }
FN u64 pair_key(i32 u, i32 v) { return (u64)smaller(u, v) << 32 | (u64)larger(u, v); }
