// Runs CUDA C++ on the host. Each thread of a block is a fibre. Blocks, warps and lanes take their turns in shuffled
// order, and a warp runs as far ahead of the others as the barriers allow, which brings races out.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#define GX_DEVICE
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static

#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))

static struct { unsigned x; } threadIdx, blockIdx;

#ifdef __x86_64__
// swapcontext makes a system call each time, which would take a hundred times as long.
struct Context { void* stack; };
extern "C" void emulator_switch(Context* from, Context* to);
asm(R"(.text
emulator_switch:
    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
    mov %rsp, (%rdi); mov (%rsi), %rsp
    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
    ret)");
UNCHECKED static void prepare(Context& context, char* stack, size_t size, void (*entry)()) {
    void** top = (void**)(stack + size);
    top[-2] = (void*)entry;
    context.stack = top - 8;
}
#else
#include <ucontext.h>
typedef ucontext_t Context;
static void emulator_switch(Context* from, Context* to) { swapcontext(from, to); }
static void prepare(Context& context, char* stack, size_t size, void (*entry)()) {
    getcontext(&context);
    context.uc_stack.ss_sp = stack;
    context.uc_stack.ss_size = size;
    makecontext(&context, entry, 0);
}
#endif

namespace emulator {

constexpr int THREADS = 256, LANES = 32, STACK = (32 << 10) + 320;
enum State { READY, AT_WARP, AT_BLOCK, DONE };

static Context scheduler, contexts[THREADS];
static State states[THREADS];
static long long offered[THREADS], exchanged[THREADS];
static int lines[THREADS], block_vote;
alignas(64) static char stacks[THREADS][STACK];
static void (*kernel)(void**);
static void** arguments;

UNCHECKED static void pause(State state, long long value = 0, int line = 0) {
    const unsigned me = threadIdx.x;
    states[me] = state, offered[me] = value, lines[me] = line;
    emulator_switch(&contexts[me], &scheduler);
}

UNCHECKED static void entry() {
    kernel(arguments);
    pause(DONE);
}

static void fail(const char* message) {
    fprintf(stderr, "emulator: %s in block %u\n", message, blockIdx.x);
    abort();
}

// Whether all threads of a range wait in that state. It is a fault if only some do, or at different calls.
UNCHECKED static bool all_wait(int begin, int end, State state) {
    int waiting = 0;
    for (int t = begin; t < end; t++) waiting += states[t] == state;
    for (int t = begin; t < end && waiting; t++)
        if (states[t] != state || lines[t] != lines[begin]) fail("only some threads reach a barrier or a shuffle");
    return waiting;
}

UNCHECKED static void run_warp(int first, const int* lanes) {
    for (bool again = true; again;) {
        again = false;
        for (int i = 0; i < LANES; i++) {
            const int t = first + lanes[i];
            if (states[t] != READY) continue;
            threadIdx.x = t;
            emulator_switch(&scheduler, &contexts[t]);
            again |= states[t] == READY;
        }
        if (!again && all_wait(first, first + LANES, AT_WARP)) {
            for (int t = first; t < first + LANES; t++) exchanged[t] = offered[t], states[t] = READY;
            again = true;
        }
    }
}

UNCHECKED static void run_block(std::minstd_rand& random) {
    int warps[THREADS / LANES], lanes[LANES];
    std::iota(warps, warps + THREADS / LANES, 0);
    std::iota(lanes, lanes + LANES, 0);
    for (int t = 0; t < THREADS; t++) prepare(contexts[t], stacks[t], STACK, entry), states[t] = READY;
    for (;;) {
        std::shuffle(warps, warps + THREADS / LANES, random);
        std::shuffle(lanes, lanes + LANES, random);
        for (int warp : warps) run_warp(warp * LANES, lanes);
        if (!all_wait(0, THREADS, AT_BLOCK)) return;
        block_vote = 0;
        for (int t = 0; t < THREADS; t++) block_vote |= offered[t] != 0, states[t] = READY;
    }
}

// What each lane of the caller's warp offers.
UNCHECKED static const long long* exchange(unsigned mask, long long value, int line) {
    if (mask != 0xffffffffu) fail("only whole warps are emulated");
    pause(AT_WARP, value, line);
    return exchanged + threadIdx.x / LANES * LANES;
}

// As on a device, the kernel's declaration alone says how many bytes each argument has.
template <class... Types, size_t... I> void call(void (*function)(Types...), void** values, std::index_sequence<I...>) {
    function(*(Types*)values[I]...);
}
template <class... Types> void call(void (*function)(Types...), void** values) {
    call(function, values, std::index_sequence_for<Types...>{});
}

}  // namespace emulator

extern "C" void emulator_launch(void (*kernel)(void**), void** arguments, unsigned blocks, unsigned seed) {
    emulator::kernel = kernel, emulator::arguments = arguments;
    std::minstd_rand random(seed);
    std::vector<unsigned> order(blocks);
    std::iota(order.begin(), order.end(), 0u);
    std::shuffle(order.begin(), order.end(), random);
    for (unsigned block : order) blockIdx.x = block, emulator::run_block(random);
}

#define HERE int line = __builtin_LINE()
static void __syncthreads(HERE) { emulator::pause(emulator::AT_BLOCK, 0, line); }
static int __syncthreads_or(int vote, HERE) { return emulator::pause(emulator::AT_BLOCK, vote, line), emulator::block_vote; }
static void __syncwarp(HERE) { emulator::pause(emulator::AT_WARP, 0, line); }
static void __threadfence() {}
template <class T> UNCHECKED T __shfl_sync(unsigned mask, T value, int from, HERE) {
    static_assert(std::is_integral<T>::value, "only integers are shuffled");
    return (T)emulator::exchange(mask, (long long)value, line)[from];
}
template <class T> UNCHECKED T __shfl_xor_sync(unsigned mask, T value, int stride, HERE) {
    return __shfl_sync(mask, value, threadIdx.x % 32 ^ stride, line);
}
template <class T> UNCHECKED T __shfl_up_sync(unsigned mask, T value, int stride, HERE) {
    const int lane = threadIdx.x % 32;
    return __shfl_sync(mask, value, lane >= stride ? lane - stride : lane, line);
}
UNCHECKED static unsigned __ballot_sync(unsigned mask, bool vote, HERE) {
    const long long* votes = emulator::exchange(mask, vote, line);
    unsigned flags = 0;
    for (int lane = 0; lane < 32; lane++) flags |= (unsigned)votes[lane] << lane;
    return flags;
}
static int __ffs(unsigned flags) { return __builtin_ffs((int)flags); }
static int __popc(unsigned flags) { return __builtin_popcount(flags); }
static int __ffsll(long long word) { return __builtin_ffsll(word); }
static int __popcll(unsigned long long word) { return __builtin_popcountll(word); }
static long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
static double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }

// Other lanes get a turn just before each atomic. There are none for floats, whose sums would depend on order.
template <class T, class Update> T atomically(T* at, Update update) {
    static_assert(std::is_integral<T>::value, "only integers are accumulated atomically");
    emulator::pause(emulator::READY);
    const T old = *at;
    *at = update(old);
    return old;
}
template <class T> T atomicAdd(T* at, T value) { return atomically(at, [=](T old) { return old + value; }); }
template <class T> T atomicOr(T* at, T value) { return atomically(at, [=](T old) { return old | value; }); }
template <class T> T atomicExch(T* at, T value) { return atomically(at, [=](T) { return value; }); }
template <class T> T atomicMin(T* at, T value) { return atomically(at, [=](T old) { return std::min(old, value); }); }
template <class T> T atomicCAS(T* at, T seen, T value) { return atomically(at, [=](T old) { return old == seen ? value : old; }); }
