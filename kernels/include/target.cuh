// Types and atomics: everything that is spelled differently on the device and on the host.
//
// These headers and then the kernels (../*/*.cu) are joined into one translation unit by
// gpu_expander/backends/source.py, which states their order, and reads each KERNEL line as that kernel's only
// declaration. The shape in that line says how the kernel is launched, and which parameters come first:
//
//   KERNEL(items)        i64 count            a thread for each item, through each_item
//   KERNEL(entries)      i64 count            a block for ENTRY_SPAN entries of a CSR array, through each_entry
//   KERNEL(arcs)         Matrix               the same for the arcs of a matrix, through each_arc
//   KERNEL(teams)        i64 count            a block for each job, through each_team
//   KERNEL(scan)         Runs                 prefix sums over a whole array: see scans.cuh
//   KERNEL(clusters, p)  Launch, Plan, Batch  phases on each cluster until it is done: see clusters.cuh
//   KERNEL(fronts, s)    Stretch, Sharing,    s sweeps through the fronts of each cluster's factor: see fronts.cuh
//                        Batch, Pattern
//
// p is about the most phases that a kernel takes, or 0 if they can be very many. It only decides whether the host has
// to come back in between. But a kernel with p = 1 gets exactly one.
//
// A third number asks for so many blocks on a multiprocessor in place of two, for a kernel that mostly waits for
// memory.
//
// The kernel's own parameters follow: a few plain ones, or one struct with a field on each line. Python passes them by
// name.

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

#if defined(__CUDACC__) || defined(GX_DEVICE)
#define ON_DEVICE 1
#define HAS_GNU_EXTENSIONS 0
// Two blocks a multiprocessor allow 128 registers a thread. With no such bound the compiler spills to fit more blocks.
#define THIRD_OF(first, second, third, ...) third
#define KERNEL(...) extern "C" __global__ __launch_bounds__(BLOCK, THIRD_OF(__VA_ARGS__, 2, 2, 2))
#define FN __device__ __forceinline__
#define TEAM_LOCAL __shared__
#define UNROLLED _Pragma("unroll")

FN void atomic_add(i64* at, i64 value) { atomicAdd((u64*)at, (u64)value); }
template <class T>
FN void atomic_min(T* at, T value) {
    atomicMin(at, value);
}
FN i32 atomic_take(i32* at, i32 count) { return atomicAdd(at, count); }
FN u64 atomic_or(u64* at, u64 bits) { return atomicOr(at, bits); }
FN i32 atomic_swap(i32* at, i32 value) { return atomicExch(at, value); }
FN i32 atomic_swap_if(i32* at, i32 seen, i32 value) { return atomicCAS(at, seen, value); }
// Counts in memory that belongs to one team, and returns the count before.
FN i32 team_increment(i32* at) { return atomicAdd(at, 1); }
// Counts an arrival. What the caller wrote before is visible to whoever sees the count.
FN i32 arrive(i32* counter) {
    __threadfence();
    i32 earlier = atomicAdd(counter, 1);
    __threadfence();
    return earlier;
}
// Makes a reader of such a count see what those who arrived had written. It also clears the multiprocessor's cache.
FN void acquire() { __threadfence(); }
// Leaves the memory and the schedulers to the blocks that are working. Cards before sm_70 never wait.
FN void rest() {
#if __CUDA_ARCH__ >= 700
    __nanosleep(200);
#endif
}
// Keeps the compiler from reading a loop's constants in advance, where they would not fit in the registers.
FN void read_afresh() { asm volatile("" ::: "memory"); }
// Reads and writes of memory that other blocks touch in the same launch.
template <class T>
FN T peek(const T* at) {
    return *(const volatile T*)at;
}
template <class T>
FN void poke(T* at, T value) {
    *(volatile T*)at = value;
}
FN i32 count_bits(u64 word) { return __popcll(word); }
FN i32 lowest_bit(u64 word) { return __ffsll((i64)word) - 1; }
FN i64 bits_of(f64 value) { return __double_as_longlong(value); }
FN f64 from_bits(i64 bits) { return __longlong_as_double(bits); }

#else
#define ON_DEVICE 0
#include <math.h>
#include <string.h>

#include <atomic>
#include <bitset>
#include <type_traits>

// GCC and Clang take hints that other compilers, such as Microsoft's, do without.
#if defined(__GNUC__) && !defined(GX_PLAIN)
#define HAS_GNU_EXTENSIONS 1
// GCC flattens a loop's whole tree of calls, unless some are forced inline. Clang flattens only the first level.
#ifdef __clang__
#define FN inline __attribute__((always_inline))
#else
#define FN inline
#endif
#define FLATTEN __attribute__((flatten))
#define NO_INLINE __attribute__((noinline))
#define UNROLLED _Pragma("GCC unroll 16")
#define SELDOM(condition) __builtin_expect(condition, 0)
FN void prefetch(const void* at) { __builtin_prefetch(at); }
FN i32 count_bits(u64 word) { return __builtin_popcountll(word); }
FN i32 lowest_bit(u64 word) { return __builtin_ctzll(word); }
#else
#define HAS_GNU_EXTENSIONS 0
#define FN inline
#define FLATTEN
#define NO_INLINE
#define UNROLLED
#define SELDOM(condition) (condition)
FN void prefetch(const void*) {}
FN i32 count_bits(u64 word) { return (i32)std::bitset<64>(word).count(); }
FN i32 lowest_bit(u64 word) { return count_bits(~word & (word - 1)); }
#endif

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif
#define KERNEL(...) EXPORT
#define TEAM_LOCAL

// An entry of one of Python's arrays as an atomic. C++20 calls this atomic_ref.
template <class T>
FN std::atomic<T>& atomic_at(const T* at) {
    static_assert(sizeof(std::atomic<T>) == sizeof(T) && std::atomic<T>::is_always_lock_free, "it must be a plain T");
    return *(std::atomic<T>*)at;
}
constexpr auto RELAXED = std::memory_order_relaxed;

FN void atomic_add(i64* at, i64 value) { atomic_at(at).fetch_add(value, RELAXED); }
template <class T>
FN void atomic_min(T* at, T value) {
    T seen = atomic_at(at).load(RELAXED);
    while (value < seen && !atomic_at(at).compare_exchange_weak(seen, value, RELAXED)) {
    }
}
FN i32 atomic_take(i32* at, i32 count) { return atomic_at(at).fetch_add(count, RELAXED); }
FN u64 atomic_or(u64* at, u64 bits) { return atomic_at(at).fetch_or(bits, RELAXED); }
FN i32 team_increment(i32* at) { return (*at)++; }
FN i32 atomic_swap(i32* at, i32 value) { return atomic_at(at).exchange(value, RELAXED); }
FN i32 atomic_swap_if(i32* at, i32 seen, i32 value) {
    atomic_at(at).compare_exchange_strong(seen, value, RELAXED);
    return seen;
}
FN i32 arrive(i32* counter) { return atomic_at(counter).fetch_add(1, std::memory_order_acq_rel); }
FN void read_afresh() {}
FN void acquire() { std::atomic_thread_fence(std::memory_order_acquire); }
template <class T>
FN T peek(const T* at) {
    return atomic_at(at).load(RELAXED);
}
template <class T>
FN void poke(T* at, T value) {
    atomic_at(at).store(value, RELAXED);
}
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
