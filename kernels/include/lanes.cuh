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
#else
FN Lanes operator+(const Lanes& a, const Lanes& b) { return Lanes{a.of + b.of}; }
FN Lanes operator-(const Lanes& a, const Lanes& b) { return Lanes{a.of - b.of}; }
FN Lanes operator*(const Lanes& a, const Lanes& b) { return Lanes{a.of * b.of}; }
FN Lanes operator*(f32 a, const Lanes& b) { return Lanes{a * b.of}; }
#endif
FN Lanes all_lanes(f32 value) {
    return lanes_of([=](int) { return value; });
}
FN Lanes quotient(Lanes a, Lanes b) {
    return lanes_of([&](int k) { return b.of[k] > 0 ? a.of[k] / b.of[k] : 0.0f; });
}

// A non-negative number in single precision. Subnormals would slow the host down, so they become zero.
FN f32 to_single(f64 value) { return value < 1.2e-38 ? 0.0f : (f32)value; }
