// Types, atomics and hashing: everything that is spelled differently on the device and on the host.
//
// These headers and then the kernels (../*.cu) are joined into one translation unit by gpu_expander/backends/source.py,
// which states their order, and reads each KERNEL line as that kernel's only declaration.
// The shape in that line says how the kernel is launched, and which parameters come first:
//
//   KERNEL(items)        `i64 count`   a thread for each item, through each_item
//   KERNEL(entries)      `i64 count`   a block for ENTRY_SPAN entries of a CSR array, through each_entry
//   KERNEL(teams)        `i64 count`   a block for each job, through each_team
//   KERNEL(scan)         SCAN          prefix sums over a whole array, in two launches: see scans.cuh
//   KERNEL(clusters, p)  BATCH         up to p phases on each cluster of a batch, or with p = 0 as many as it takes:
//                                      see clusters.cuh

typedef unsigned char u8;
typedef int i32;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;

constexpr int WARP = 32;
constexpr int BLOCK = 256;
constexpr int ENTRY_SPAN = 4096;
constexpr i32 I32_MAX = 0x7fffffff;
constexpr i64 I64_MAX = 0x7fffffffffffffffLL;

#define CSR const i32* indptr, const i32* indices, const f64* weights

#if defined(__CUDACC__) || defined(GX_DEVICE)
#define ON_DEVICE 1
// Two blocks a multiprocessor allow 128 registers a thread. With no such bound the compiler spills to fit more blocks.
#define KERNEL(...) extern "C" __global__ void __launch_bounds__(BLOCK, 2)
#define FN __device__ __forceinline__
#define TEAM_LOCAL __shared__

FN void atomic_add(i64* at, i64 value) { atomicAdd((u64*)at, (u64)value); }
template <class T> FN void atomic_min(T* at, T value) { atomicMin(at, value); }
FN i32 atomic_swap(i32* at, i32 value) { return atomicExch(at, value); }
FN i32 atomic_swap_if(i32* at, i32 seen, i32 value) { return atomicCAS(at, seen, value); }
// Counts in memory that belongs to one team.
FN void team_increment(i32* at) { atomicAdd(at, 1); }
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
FN f64 from_bits(i64 bits) { return __longlong_as_double(bits); }

#else
#define ON_DEVICE 0
#include <math.h>
#include <string.h>
#define KERNEL(...) extern "C" __attribute__((visibility("default"), flatten)) void
#define FN inline __attribute__((always_inline))
#define TEAM_LOCAL

FN void atomic_add(i64* at, i64 value) { __atomic_fetch_add((u64*)at, (u64)value, __ATOMIC_RELAXED); }
template <class T> FN void atomic_min(T* at, T value) {
    T seen = __atomic_load_n(at, __ATOMIC_RELAXED);
    while (value < seen && !__atomic_compare_exchange_n(at, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
}
FN void team_increment(i32* at) { ++*at; }
FN i32 atomic_swap(i32* at, i32 value) { return __atomic_exchange_n(at, value, __ATOMIC_RELAXED); }
FN i32 atomic_swap_if(i32* at, i32 seen, i32 value) {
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
FN f64 from_bits(i64 bits) {
    f64 value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
#endif

FN f64 infinity() { return from_bits(0x7ff0000000000000LL); }

template <class T> FN T smaller(T a, T b) { return b < a ? b : a; }
template <class T> FN T larger(T a, T b) { return b > a ? b : a; }

// Prefix sums may wrap around: their differences are still exact.
FN i64 wrapping_add(i64 a, i64 b) { return (i64)((u64)a + (u64)b); }
FN i64 wrapping_sub(i64 a, i64 b) { return (i64)((u64)a - (u64)b); }

// The first index in [low, high) where a test that fails and then holds does hold, or `high`.
template <class Test> FN i32 first_where(i32 low, i32 high, Test test) {
    while (low < high) {
        const i32 middle = low + (high - low) / 2;
        if (test(middle)) high = middle;
        else low = middle + 1;
    }
    return low;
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
