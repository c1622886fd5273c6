// libcu++'s semaphores, latches and barriers, with the ordering that C++ gives them and no more.
#pragma once
#include "atomic.h"

namespace cuda {

template <thread_scope Scope, ptrdiff_t Most = INT_MAX> class counting_semaphore {
    atomic<int, Scope> count;

public:
    constexpr counting_semaphore(ptrdiff_t count = 0) : count(count) {}
    static constexpr ptrdiff_t max() { return Most; }
    __host__ __device__ void release(ptrdiff_t by = 1) { count.fetch_add(by, memory_order_release); }
    __host__ __device__ void acquire() { while (!try_acquire()) {} }

    __host__ __device__ bool try_acquire()
    {
        for (int seen = count.load(memory_order_relaxed); seen > 0;)
            if (count.compare_exchange_strong(seen, seen - 1, memory_order_acquire))
                return true;
        return false;
    }
};
template <thread_scope Scope> using binary_semaphore = counting_semaphore<Scope, 1>;

template <thread_scope Scope> class latch {
    atomic<int, Scope> count;

public:
    constexpr latch(ptrdiff_t count = 0) : count(count) {}
    __host__ __device__ void count_down(ptrdiff_t by = 1) { count.fetch_sub(by, memory_order_release); }
    __host__ __device__ bool try_wait() const { return count.load(memory_order_acquire) == 0; }
    __host__ __device__ void wait() const { while (!try_wait()) {} }
    __host__ __device__ void arrive_and_wait(ptrdiff_t by = 1) { count_down(by), wait(); }
};

struct __ws_no_completion { constexpr void operator()() const {} };

template <thread_scope Scope, class Completion = __ws_no_completion> class barrier {
    atomic<int, Scope> expected, missing;
    atomic<unsigned, Scope> phase;
    [[no_unique_address]] Completion complete;

public:
    using arrival_token = unsigned;
    barrier() = default;
    constexpr barrier(ptrdiff_t count, Completion complete = {}) : expected(count), missing(count), phase(0), complete(complete) {}
    __host__ __device__ friend void init(barrier *place, ptrdiff_t count) { new (place) barrier(count); }
    __host__ __device__ friend void init(barrier *place, ptrdiff_t count, Completion complete) { new (place) barrier(count, complete); }
    __host__ __device__ void wait(arrival_token &&token) const { phase.wait(token, memory_order_acquire); }
    __host__ __device__ void wait_parity(bool parity) const { while (phase.load(memory_order_acquire) % 2 == parity) {} }
    __host__ __device__ void arrive_and_wait() { wait(arrive()); }
    __host__ __device__ void arrive_and_drop() { expected.fetch_sub(1, memory_order_relaxed), arrive(); }

    __host__ __device__ arrival_token arrive(ptrdiff_t by = 1)
    {
        unsigned token = phase.load(memory_order_relaxed);
        if (missing.fetch_sub(by, memory_order_acq_rel) == by) {
            complete();
            missing.store(expected.load(memory_order_relaxed), memory_order_relaxed);
            phase.store(token + 1, memory_order_release);
        }
        return token;
    }
};

}

namespace std {
template <ptrdiff_t Most = INT_MAX> using counting_semaphore = cuda::counting_semaphore<cuda::thread_scope_system, Most>;
template <class Completion = cuda::__ws_no_completion> using barrier = cuda::barrier<cuda::thread_scope_system, Completion>;
using binary_semaphore = counting_semaphore<1>;
using latch = cuda::latch<cuda::thread_scope_system>;
}
