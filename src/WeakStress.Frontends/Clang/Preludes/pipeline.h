// libcu++'s barrier of a block, its pipelines, and the copies that they wait for.
#pragma once
#include "synchronisation.h"
#include "copies.h"
#include <cuda.h>

namespace cuda {

template <size_t Alignment> struct aligned_size_t {
    static constexpr size_t align = Alignment;
    size_t value;
    constexpr explicit aligned_size_t(size_t bytes) : value(bytes) {}
    constexpr operator size_t() const { return value; }
};

enum class async_contract_fulfillment { none, async };

// In shared memory it is an mbarrier. Elsewhere it is a word of the pending and the expected arrivals, below the phase.
template <> class barrier<thread_scope_block, __ws_no_completion> {
    static constexpr unsigned long expected_one = 1ul << 24, phase_one = 1ul << 48;
    mutable __mbarrier_t word;

    __device__ unsigned long change(unsigned long by)
    {
        unsigned long before = __ws_atomic_fetch_sub(&word, by, __ATOMIC_ACQ_REL, __ws_block_scope), after = before - by;
        if (after % expected_one == 0)
            __ws_atomic_fetch_add(&word, phase_one + after % phase_one / expected_one, __ATOMIC_ACQ_REL, __ws_block_scope);
        return before;
    }

public:
    using arrival_token = unsigned long;
    barrier() = default;
    barrier(const barrier &) = delete;
    __device__ barrier(ptrdiff_t count, __ws_no_completion = {}) { init(this, count); }
    static constexpr ptrdiff_t max() { return (1 << 20) - 1; }
    __device__ __mbarrier_t *__handle() const { return &word; }

    __device__ friend void init(barrier *place, ptrdiff_t count, __ws_no_completion = {})
    {
        if (__isShared(place))
            __mbarrier_init(&place->word, count);
        else
            place->word = count * expected_one + count;
    }

    __device__ arrival_token arrive(ptrdiff_t by = 1) { return __isShared(this) ? __ws_mbarrier_arrive(&word, by) : change(by); }
    __device__ void arrive_and_drop() { __isShared(this) ? __mbarrier_arrive_and_drop(&word) : change(expected_one + 1); }
    __device__ void arrive_and_wait() { wait(arrive()); }

    __device__ bool try_wait_parity(bool parity) const
    {
        if (__isShared(this))
            return __mbarrier_test_wait_parity(&word, parity);
        return __ws_atomic_load(&word, __ATOMIC_ACQUIRE, __ws_block_scope) / phase_one % 2 != parity;
    }

    __device__ void wait_parity(bool parity) const { while (!try_wait_parity(parity)) {} }

    __device__ void wait(arrival_token &&token) const
    {
        if (__isShared(this))
            while (!__mbarrier_test_wait(&word, token)) {}
        else
            wait_parity(token / phase_one % 2);
    }
};

using __ws_block_barrier = barrier<thread_scope_block>;

// Only an mbarrier can wait for copies. For any other barrier the thread does.
template <thread_scope Scope, class Completion> __device__ void __ws_track(barrier<Scope, Completion> &) { __pipeline_commit(), __pipeline_wait_prior(0); }
__WS_DEVICE void __ws_track(__ws_block_barrier &barrier) { __isShared(&barrier) ? __pipeline_arrive_on(barrier.__handle()) : (__pipeline_commit(), __pipeline_wait_prior(0)); }

namespace device {

__WS_DEVICE __mbarrier_t *barrier_native_handle(__ws_block_barrier &barrier) { return barrier.__handle(); }
__WS_DEVICE void barrier_expect_tx(__ws_block_barrier &barrier, ptrdiff_t bytes) { asm volatile("mbarrier.expect_tx.b64 [%0], %1;" ::"l"(&barrier), "r"((unsigned)bytes) : "memory"); }
__WS_DEVICE unsigned long barrier_arrive_tx(__ws_block_barrier &barrier, ptrdiff_t by, ptrdiff_t bytes) { return barrier_expect_tx(barrier, bytes), barrier.arrive(by); }

namespace experimental {

__WS_DEVICE void fence_proxy_async_shared_cta() { asm volatile("fence.proxy.async.shared::cta;" ::: "memory"); }
__WS_DEVICE void cp_async_bulk_commit_group() { asm volatile("cp.async.bulk.commit_group;" ::: "memory"); }
template <int Newest> __device__ void cp_async_bulk_wait_group_read() { asm volatile("cp.async.bulk.wait_group.read %0;" ::"n"(Newest) : "memory"); }

__WS_DEVICE void cp_async_bulk_global_to_shared(void *to, const void *from, unsigned bytes, __ws_block_barrier &barrier)
{
    asm volatile("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1], %2, [%3];" ::"r"(__ws_offset(to)), "l"(from), "r"(bytes), "r"(__ws_offset(&barrier)) : "memory");
}

__WS_DEVICE void cp_async_bulk_shared_to_global(void *to, const void *from, unsigned bytes)
{
    asm volatile("cp.async.bulk.global.shared::cta.bulk_group [%0], [%1], %2;" ::"l"(to), "r"(__ws_offset(from)), "r"(bytes) : "memory");
}

#define __WS_LIST(...) __VA_ARGS__
#define __WS_TENSOR(rank, parameters, places, operands) \
    __WS_DEVICE void cp_async_bulk_tensor_##rank##_global_to_shared(void *to, const CUtensorMap *map, __WS_LIST parameters, __ws_block_barrier &barrier) \
    { \
        asm volatile("cp.async.bulk.tensor." #rank ".shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1, {" places "}], [%2];" \
            ::"r"(__ws_offset(to)), "l"(map), "r"(__ws_offset(&barrier)), __WS_LIST operands : "memory"); \
    } \
    __WS_DEVICE void cp_async_bulk_tensor_##rank##_shared_to_global(const CUtensorMap *map, __WS_LIST parameters, const void *from) \
    { \
        asm volatile("cp.async.bulk.tensor." #rank ".global.shared::cta.bulk_group [%1, {" places "}], [%0];" \
            ::"r"(__ws_offset(from)), "l"(map), "n"(0), __WS_LIST operands : "memory"); \
    }
__WS_TENSOR(1d, (int a), "%3", ("r"(a)))
__WS_TENSOR(2d, (int a, int b), "%3, %4", ("r"(a), "r"(b)))
__WS_TENSOR(3d, (int a, int b, int c), "%3, %4, %5", ("r"(a), "r"(b), "r"(c)))
__WS_TENSOR(4d, (int a, int b, int c, int d), "%3, %4, %5, %6", ("r"(a), "r"(b), "r"(c), "r"(d)))
__WS_TENSOR(5d, (int a, int b, int c, int d, int e), "%3, %4, %5, %6, %7", ("r"(a), "r"(b), "r"(c), "r"(d), "r"(e)))

}

template <class T, size_t Alignment>
__device__ async_contract_fulfillment memcpy_async_tx(T *to, const T *from, aligned_size_t<Alignment> bytes, __ws_block_barrier &barrier)
{
    experimental::cp_async_bulk_global_to_shared(to, from, bytes, barrier);
    return async_contract_fulfillment::async;
}

}

enum class pipeline_role { producer, consumer };

template <thread_scope Scope> struct __ws_stage { barrier<Scope> produced, consumed; };

template <thread_scope Scope, unsigned char Stages> struct pipeline_shared_state {
    __ws_stage<Scope> __stages[Stages];
    unsigned __users;
};

// Producers and consumers each go round the stages. A stage's barriers complete when it is full, and when it is free again.
template <thread_scope Scope> class pipeline {
    __ws_stage<Scope> *stages;
    unsigned *users;
    unsigned count, produced = 0, consumed = 0;
    bool isActive = true;

public:
    __device__ pipeline(__ws_stage<Scope> *stages, unsigned *users, unsigned count) : stages(stages), users(users), count(count) {}

    __device__ void producer_acquire() { stages[produced % count].consumed.wait_parity((produced / count + 1) % 2); }
    __device__ void producer_commit() { __ws_track(stages[produced % count].produced), stages[produced++ % count].produced.arrive(); }
    __device__ void consumer_wait() { stages[consumed % count].produced.wait_parity(consumed / count % 2); }
    __device__ void consumer_release() { stages[consumed++ % count].consumed.arrive(); }

    __device__ bool quit()
    {
        bool wasActive = isActive;
        isActive = false;
        return wasActive && __ws_atomic_fetch_sub(users, 1, __ATOMIC_ACQ_REL, Scope) == 1;
    }
};

template <> class pipeline<thread_scope_thread> {
    unsigned produced = 0, consumed = 0;

public:
    __device__ void producer_acquire() {}
    __device__ void producer_commit() { __pipeline_commit(), produced++; }
    __device__ void consumer_wait() { if (produced != consumed) __wait_prior(produced - consumed - 1); }
    __device__ void consumer_release() {}
    __device__ bool quit() { return true; }
    __device__ void __wait_prior(unsigned newest) { __pipeline_wait_prior(newest), consumed = produced - consumed > newest ? produced - newest : consumed; }
};

__WS_DEVICE pipeline<thread_scope_thread> make_pipeline() { return {}; }
template <unsigned char Newest> __device__ void pipeline_consumer_wait_prior(pipeline<thread_scope_thread> &pipeline) { pipeline.__wait_prior(Newest); }
template <thread_scope Scope> __device__ void pipeline_producer_commit(pipeline<thread_scope_thread> &, barrier<Scope> &barrier) { __ws_track(barrier); }

template <class Group, thread_scope Scope, unsigned char Stages>
__device__ pipeline<Scope> __ws_pipeline(const Group &group, pipeline_shared_state<Scope, Stages> *state, size_t producers, size_t consumers)
{
    if (group.thread_rank() == 0) {
        for (auto &stage : state->__stages)
            init(&stage.produced, producers), init(&stage.consumed, consumers);
        state->__users = group.size();
    }
    group.sync();
    return {state->__stages, &state->__users, Stages};
}

template <class Group, thread_scope Scope, unsigned char Stages>
__device__ pipeline<Scope> make_pipeline(const Group &group, pipeline_shared_state<Scope, Stages> *state)
{
    return __ws_pipeline(group, state, group.size(), group.size());
}

template <class Group, thread_scope Scope, unsigned char Stages>
__device__ pipeline<Scope> make_pipeline(const Group &group, pipeline_shared_state<Scope, Stages> *state, size_t producers)
{
    return __ws_pipeline(group, state, producers, group.size() - producers);
}

template <class Group, thread_scope Scope, unsigned char Stages>
__device__ pipeline<Scope> make_pipeline(const Group &group, pipeline_shared_state<Scope, Stages> *state, pipeline_role role)
{
    bool produces = role == pipeline_role::producer;
    if (group.thread_rank() == 0)
        state->__users = 0;
    group.sync();
    __ws_atomic_fetch_add(&state->__users, produces, __ATOMIC_RELAXED, Scope);
    group.sync();
    size_t producers = group.thread_rank() == 0 ? state->__users : 0;
    return __ws_pipeline(group, state, producers, group.size() - producers);
}

template <thread_scope Scope> __device__ void __ws_track(pipeline<Scope> &) {}

template <class Waiter> __device__ async_contract_fulfillment memcpy_async(void *to, const void *from, size_t bytes, Waiter &waiter)
{
    __ws_copy_share(0, 1, to, from, bytes), __ws_track(waiter);
    return async_contract_fulfillment::async;
}

template <class Group, class Waiter>
__device__ async_contract_fulfillment memcpy_async(const Group &group, void *to, const void *from, size_t bytes, Waiter &waiter)
{
    __ws_copy_share(group.thread_rank(), group.size(), to, from, bytes), __ws_track(waiter);
    return async_contract_fulfillment::async;
}

}
