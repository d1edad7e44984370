// Types, atomics and hashing: everything that is spelled differently on the device and on the host.
//
// These headers and then the kernels (../*.cu) are joined into one translation unit by gpu_expander/backends/source.py,
// which states their order, and reads each KERNEL line as that kernel's only declaration.
// A kernel's first parameter counts its work: one thread each for `items`, one block each for `teams`.
// `wide_teams` may take 128 registers a thread, where the compiler would otherwise spill to fit more blocks.

typedef unsigned char u8;
typedef int i32;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;

constexpr int WARP = 32;
constexpr int BLOCK = 256;
constexpr i64 I64_MAX = 0x7fffffffffffffffLL;

#define CSR const i32* indptr, const i32* indices, const f64* weights

#if defined(__CUDACC__) || defined(GX_DEVICE)
#define ON_DEVICE 1
#define KERNEL(shape) extern "C" __global__ void BOUNDS_##shape
#define BOUNDS_items __launch_bounds__(BLOCK)
#define BOUNDS_teams __launch_bounds__(BLOCK)
#define BOUNDS_wide_teams __launch_bounds__(BLOCK, 2)
#define FN __device__ __forceinline__
#define TEAM_LOCAL __shared__

FN void atomic_add(i64* at, i64 value) { atomicAdd((u64*)at, (u64)value); }
FN void atomic_min(i64* at, i64 value) { atomicMin(at, value); }
FN i32 atomic_swap_if(i32* at, i32 seen, i32 value) { return atomicCAS(at, seen, value); }
FN i64 atomic_swap_if(i64* at, i64 seen, i64 value) { return (i64)atomicCAS((u64*)at, (u64)seen, (u64)value); }
// Counts an arrival. What the caller wrote before is visible to whoever sees the count.
FN i32 arrive(i32* counter) {
    __threadfence();
    i32 earlier = atomicAdd(counter, 1);
    __threadfence();
    return earlier;
}
// Reads and writes of memory that other blocks touch in the same launch.
template <class T> FN T peek(const T* at) { return *(const volatile T*)at; }
template <class T> FN void poke(T* at, T value) { *(volatile T*)at = value; }
FN i64 bits_of(f64 value) { return __double_as_longlong(value); }
FN f64 infinity() { return __longlong_as_double(0x7ff0000000000000LL); }

#else
#define ON_DEVICE 0
#include <math.h>
#include <string.h>
#define KERNEL(shape) extern "C" __attribute__((visibility("default"))) void
#define FN inline __attribute__((always_inline))
#define TEAM_LOCAL

FN void atomic_add(i64* at, i64 value) { __atomic_fetch_add((u64*)at, (u64)value, __ATOMIC_RELAXED); }
FN void atomic_min(i64* at, i64 value) {
    i64 seen = __atomic_load_n(at, __ATOMIC_RELAXED);
    while (value < seen && !__atomic_compare_exchange_n(at, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
}
template <class T> FN T atomic_swap_if(T* at, T seen, T value) {
    __atomic_compare_exchange_n(at, &seen, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    return seen;
}
FN i32 arrive(i32* counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_ACQ_REL); }
template <class T> FN T peek(const T* at) {
    T value;
    __atomic_load(at, &value, __ATOMIC_RELAXED);
    return value;
}
template <class T> FN void poke(T* at, T value) { __atomic_store(at, &value, __ATOMIC_RELAXED); }
FN i64 bits_of(f64 value) {
    i64 bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}
FN f64 infinity() { return __builtin_inf(); }
#endif

template <class T> FN T smaller(T a, T b) { return b < a ? b : a; }
template <class T> FN T larger(T a, T b) { return b > a ? b : a; }

// Prefix sums may wrap around: their differences are still exact.
FN i64 wrapping_add(i64 a, i64 b) { return (i64)((u64)a + (u64)b); }

// A positive weight in fixed point, rounded up and never zero. The caller picks a scale that fits 61 bits.
FN i64 fixed(f64 weight, f64 scale) {
    f64 scaled = weight * scale;
    i64 whole = (i64)scaled;
    return whole + ((f64)whole < scaled || whole == 0);
}

// Counter-based pseudo-randomness: the SplitMix64 finaliser of a counter and a salt.
FN u64 mix(u64 counter, u64 salt) {
    u64 z = counter * 0x9e3779b97f4a7c15ULL + salt;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31);
}
FN f64 unit_noise(u64 counter, u64 salt) { return (f64)(i64)(mix(counter, salt) >> 11) * (1.0 / 9007199254740992.0); }
FN u64 pair_key(i32 u, i32 v) { return (u64)smaller(u, v) << 32 | (u64)larger(u, v); }
