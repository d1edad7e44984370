// What the native library offers beside the kernels. The build appends this file to them.

#include <stdlib.h>

#ifndef _WIN32
#include <pthread.h>

// A forked child inherits the pool's state but not its threads, so it starts a pool of its own.
static const int fork_guard = pthread_atfork(nullptr, nullptr, [] { pool = new Pool; });
#endif

EXPORT const char* gx_digest() { return GX_DIGEST; }

EXPORT int gx_threads() { return thread_count; }

EXPORT void gx_set_threads(int count) { thread_count = count; }

EXPORT int gx_has_avx2() {
#if defined(__x86_64__) && HAS_GNU_EXTENSIONS
    return __builtin_cpu_supports("avx2") != 0;
#else
    return 0;
#endif
}

// Reads lines of numbers; gpu_expander/io/text/numbers.py has the contract and the same in Python. The text ends
// with a line feed. Returns the number of values, or -1 - line at the first word that is no plain number.
EXPORT i64 gx_scan_numbers(const char* text, i64 length, char separator, const char* comments, const char* tags,
                           f64* values, u8* plain, i32* counts) {
    auto blank = [](char c) { return c == ' ' || c == '\t'; };
    i64 found = 0;
    const char* const end = text + length;
    i64 line = -1;
    for (const char* at = text; at < end; at++) {
        line++;
        while (blank(*at)) {
            at++;
        }
        if ((*at < '0' || *at > '9') && *at && strchr(comments, *at)) {
            at = (const char*)memchr(at, '\n', end - at);
            counts[line] = -1;
            continue;
        }
        if (*at > '9' && strchr(tags, *at) && blank(at[1])) {
            for (at++; blank(*at);) {
                at++;
            }
        }
        const i64 first = found;
        while (*at != '\n') {
            const char* word = at;
            u64 whole = 0;
            for (; *at >= '0' && *at <= '9'; at++) {
                whole = whole * 10 + (u64)(*at - '0');
            }
            auto ends = [&](char c) { return blank(c) || c == '\n' || c == separator; };
            plain[found] = ends(*at) && at > word && at - word <= 15 && (*word != '0' || at - word == 1);
            values[found] = (f64)(i64)whole;
            if (!plain[found]) {
                while (*at && strchr("0123456789+-.eE", *at)) {
                    at++;
                }
                char* stop = nullptr;
                if (at > word && ends(*at)) {
                    values[found] = strtod(word, &stop);
                }
                if (stop != at) {
                    return -1 - line;
                }
            }
            found++;
            while (blank(*at)) {
                at++;
            }
            if (separator != ' ' && *at != '\n') {
                if (*at != separator) {
                    return -1 - line;
                }
                for (at++; blank(*at);) {
                    at++;
                }
            }
        }
        counts[line] = (i32)(found - first);
    }
    return found;
}
