// Eight single-precision problems on one graph at once: one 256-bit vector, or one memory sector of a device.

constexpr int LANES = 8;

// One float for each problem. The host spells the arithmetic as vectors, which its compiler does not find alone.
struct alignas(16) Lanes {
#if !HAS_GNU_EXTENSIONS
    f32 of[LANES];
#else
    typedef f32 Vector __attribute__((vector_size(4 * LANES), aligned(16)));
    Vector of;
#endif
};
template <>
constexpr bool ROUNDS<Lanes> = true;

template <class Entry>
FN Lanes lanes_of(Entry entry) {
    Lanes lanes{};
    for (int k = 0; k < LANES; k++) {
        lanes.of[k] = entry(k);
    }
    return lanes;
}
#if !HAS_GNU_EXTENSIONS
FN Lanes operator+(Lanes a, Lanes b) {
    return lanes_of([&](int k) { return a.of[k] + b.of[k]; });
}
FN Lanes operator-(Lanes a, Lanes b) {
    return lanes_of([&](int k) { return a.of[k] - b.of[k]; });
}
FN Lanes operator*(Lanes a, Lanes b) {
    return lanes_of([&](int k) { return a.of[k] * b.of[k]; });
}
FN Lanes operator*(f32 a, Lanes b) {
    return lanes_of([&](int k) { return a * b.of[k]; });
}
FN Lanes magnitudes(Lanes a) {
    return lanes_of([&](int k) { return fabsf(a.of[k]); });
}
#else
FN Lanes operator+(const Lanes& a, const Lanes& b) { return Lanes{a.of + b.of}; }
FN Lanes operator-(const Lanes& a, const Lanes& b) { return Lanes{a.of - b.of}; }
FN Lanes operator*(const Lanes& a, const Lanes& b) { return Lanes{a.of * b.of}; }
FN Lanes operator*(f32 a, const Lanes& b) { return Lanes{a * b.of}; }
FN Lanes magnitudes(const Lanes& a) {
    typedef i32 Words __attribute__((vector_size(4 * LANES)));
    return Lanes{(Lanes::Vector)((Words)a.of & I32_MAX)};
}
#endif
FN Lanes all_lanes(f32 value) {
    return lanes_of([=](int) { return value; });
}
FN Lanes operator+(const Lanes& a, f32 b) { return a + all_lanes(b); }
FN Lanes quotient(Lanes a, Lanes b) {
    return lanes_of([&](int k) { return b.of[k] > 0 ? a.of[k] / b.of[k] : 0.0f; });
}

// The entries that are smaller in size than a limit, with zeros for the others and for those that are no number.
FN Lanes below(f32 limit, const Lanes& x) {
#if HAS_GNU_EXTENSIONS
    return Lanes{magnitudes(x).of < limit ? x.of : Lanes::Vector{}};
#else
    return lanes_of([&](int k) { return fabsf(x.of[k]) < limit ? x.of[k] : 0.0f; });
#endif
}

// It adds in halves, which the host does on whole vectors.
FN f32 sum_of(const Lanes& x) {
    const Lanes halves = x + Lanes{{x.of[4], x.of[5], x.of[6], x.of[7], x.of[0], x.of[1], x.of[2], x.of[3]}};
    const auto& of = halves.of;
    const Lanes quarters = halves + Lanes{{of[2], of[3], of[0], of[1], of[6], of[7], of[4], of[5]}};
    return quarters.of[0] + quarters.of[1];
}

FN f32 highest_of(const Lanes& x) {
    f32 highest = 0;
    for (int k = 0; k < LANES; k++) {
        highest = larger(highest, (f32)x.of[k]);
    }
    return highest;
}

FN Lanes inverse_root(const Lanes& squares) {
    return lanes_of([&](int k) { return squares.of[k] > 0 ? 1 / sqrtf(squares.of[k]) : 0.0f; });
}

// Uniform from -1/2 to 1/2: a byte of one hash for each lane.
FN Lanes lane_noise(u64 counter, u64 salt) {
    const u64 bits = mix(counter, salt);
    return lanes_of([&](int k) { return (f32)(i32)(bits >> 8 * k & 255) / 255 - 0.5f; });
}

// With these, one text serves both a set of lanes and a single problem.
FN f32 magnitudes(f32 a) { return fabsf(a); }
FN Lanes all_lanes(const Lanes& lanes) { return lanes; }
FN Lanes like(const Lanes&, const Lanes& lanes) { return lanes; }
FN f32 like(f32, const Lanes& lanes) { return lanes.of[0]; }

// Two sums for each vector, and two for all together.
template <class Value, class Real>
struct Moments {
    Value first;
    Value second;
    Real third;
    Real fourth;

    FN Moments operator+(const Moments& more) const {
        return Moments{first + more.first, second + more.second, third + more.third, fourth + more.fourth};
    }
};
template <class Value, class Real>
constexpr bool ROUNDS<Moments<Value, Real>> = true;

// A non-negative number in single precision. Subnormals would slow the host down, so they become zero.
FN f32 to_single(f64 value) { return value < 1.2e-38 ? 0.0f : (f32)value; }
