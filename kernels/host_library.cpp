// What the native library offers beside the kernels. The build appends this file to them.

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>

// A forked child inherits the pool's state but not its threads, and would wait for them for ever.
static const int fork_guard = pthread_atfork(nullptr, nullptr, [] { omp_set_num_threads(1); });
#endif

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT const char* gx_digest() { return GX_DIGEST; }

EXPORT int gx_threads() {
#ifdef _OPENMP
    return omp_get_max_threads();
#else
    return 0;
#endif
}

EXPORT int gx_has_avx2() {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") != 0;
#else
    return 0;
#endif
}
