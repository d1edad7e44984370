// The threads that run the kernels on the host.
//
// OpenMP's threads spin while they wait, and a loop there cannot end until each of them has had a turn. So two programs
// that share the cores slow each other down many times over, and only a setting for the whole process would change
// that. Here the caller does whatever no helper has claimed, and never waits for a helper that has not begun. A thread
// that waits offers its core to others, and soon sleeps.
#if !ON_DEVICE

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

// Waits for something that another running thread is about to do.
template <class Test>
static void wait_until(Test test) {
    while (!test()) {
        std::this_thread::yield();
    }
}

// A loop over [0, count), which threads claim a chunk at a time.
struct Loop {
    void (*run)(const void* body, i64 begin, i64 end);
    const void* body;
    i64 count;
    i64 singles;  // so many items at the start are chunks of their own
    i64 chunk;
    std::atomic<i64> claims{0};

    void work() {
        for (i64 claim = claims++;; claim = claims++) {
            const i64 begin = claim < singles ? claim : singles + (claim - singles) * chunk;
            if (begin >= count) {
                return;
            }
            run(body, begin, smaller(count, begin + (claim < singles ? 1 : chunk)));
        }
    }
};

class Pool {
public:
    // Runs a loop with helpers. While they serve another thread of the program, the caller runs it alone.
    void share(Loop& loop, int threads) {
        std::unique_lock<std::mutex> turn(in_use, std::try_to_lock);
        if (!turn) {
            return loop.work();
        }
        hire(threads - 1);
        wanted = threads - 1;
        current = &loop;
        published++;
        if (sleepers > 0) {
            std::lock_guard<std::mutex> lock(bed);
            alarm.notify_all();
        }
        loop.work();
        current = nullptr;
        wait_until([&] { return working == 0; });
    }

private:
    std::mutex in_use;
    int helpers = 0;
    std::atomic<int> wanted{0};  // how many of them may join the current loop
    std::atomic<Loop*> current{nullptr};
    std::atomic<u64> published{0};  // the loops so far
    std::atomic<int> working{0};    // the helpers that may be looking at the current loop
    std::atomic<int> sleepers{0};
    std::mutex bed;
    std::condition_variable alarm;

    void hire(int count) {
        try {
            for (; helpers < count; helpers++) {
                std::thread(&Pool::help, this, helpers).detach();
            }
        } catch (const std::exception&) {
            // The system has no more threads to give, and fewer get the work done too.
        }
    }

    void help(int rank) {
        for (u64 seen = 0;;) {
            await_loop_after(seen);
            seen = published;
            working++;
            Loop* loop = current;
            if (loop && rank < wanted) {
                loop->work();
            }
            working--;
        }
    }

    // Python takes some microseconds between launches, and waking a thread takes about as long.
    void await_loop_after(u64 seen) {
        const auto bedtime = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
        auto is_published = [&] { return published != seen; };
        wait_until([&] { return is_published() || std::chrono::steady_clock::now() > bedtime; });
        if (!is_published()) {
            std::unique_lock<std::mutex> lock(bed);
            sleepers++;
            alarm.wait(lock, is_published);
            sleepers--;
        }
    }
};

// It is never destroyed, since its threads outlive the program's end.
static Pool* pool = new Pool;
static std::atomic<int> thread_count{1};

template <class Body>
FLATTEN NO_INLINE static void run_chunk(const void* shared_body, i64 begin, i64 end) {
    const Body body = *(const Body*)shared_body;
    for (i64 item = begin; item < end; item++) {
        body(item);
    }
}

// body(i) for each i in [0, count), in chunks, on all threads. The first `singles` items may each take long.
template <class Body>
static void in_parallel(i64 count, i64 singles, i64 chunk, const Body& body) {
    Loop loop{run_chunk<Body>, &body, count, singles, chunk};
    if (thread_count > 1 && count > (singles ? 1 : chunk)) {
        pool->share(loop, thread_count);
    } else {
        run_chunk<Body>(&body, 0, count);
    }
}

#endif
