// cuda::atomic, cuda::atomic_ref and their forms in std, which have system scope.
#pragma once
#include "std.h"

#define __WS_ORDER memory_order order = memory_order_seq_cst
#define __WS_METHOD(result, signature, ...) __host__ __device__ result signature const volatile { return __VA_ARGS__; }

namespace std {

struct __ws_orders {
    enum memory_order { relaxed, consume, acquire, release, acq_rel, seq_cst };
};
using memory_order = __ws_orders::memory_order;
constexpr memory_order memory_order_relaxed = memory_order::relaxed, memory_order_consume = memory_order::consume, memory_order_acquire = memory_order::acquire,
    memory_order_release = memory_order::release, memory_order_acq_rel = memory_order::acq_rel, memory_order_seq_cst = memory_order::seq_cst;

// The operations, for a class whose __object() gives the address.
template <class Self, class T, int Scope> struct __ws_atomic_operations {
    using value_type = T;
    using difference_type = conditional_t<__is_pointer(T), ptrdiff_t, T>;
    using __word = conditional_t<__is_scalar(T), T, __ws_word<sizeof(T)>>;
    static constexpr bool is_always_lock_free = true;
    static constexpr size_t required_alignment = sizeof(T);

    __host__ __device__ __word *__at() const volatile
    {
        if constexpr (sizeof(T) != sizeof(__word))
            __ws_refuse("an atomic of other than 1, 2, 4 or 8 bytes");
        return (__word *)((const Self &)*this).__object();
    }

    __host__ __device__ static __word __pack(T value) { return (__word &)value; }
    __host__ __device__ static T __unpack(__word word) { return (T &)word; }

    __host__ __device__ static T __step(difference_type by)
    {
        if constexpr (__is_pointer(T))
            return (T)(by * sizeof(*T()));
        else
            return by;
    }

    __host__ __device__ bool compare_exchange_strong(T &expected, T value, memory_order success, memory_order failure) const volatile
    {
        return __ws_atomic_compare_exchange_strong(__at(), (__word *)&expected, __pack(value), success, failure, Scope);
    }

    __host__ __device__ void wait(T old, __WS_ORDER) const volatile
    {
        // It compares bits, so 0.0 differs from -0.0 and a NaN equals itself.
        while (__ws_atomic_load((__ws_word<sizeof(T)> *)__at(), order, Scope) == (__ws_word<sizeof(T)> &)old) {}
    }

    __WS_METHOD(bool, is_lock_free(), true)
    __WS_METHOD(T, load(__WS_ORDER), __unpack(__ws_atomic_load(__at(), order, Scope)))
    __WS_METHOD(void, store(T value, __WS_ORDER), __ws_atomic_store(__at(), __pack(value), order, Scope))
    __WS_METHOD(T, exchange(T value, __WS_ORDER), __unpack(__ws_atomic_exchange(__at(), __pack(value), order, Scope)))
    __WS_METHOD(bool, compare_exchange_strong(T &expected, T value, __WS_ORDER), compare_exchange_strong(expected, value, order, memory_order_relaxed))
    __WS_METHOD(bool, compare_exchange_weak(T &expected, T value, __WS_ORDER), compare_exchange_strong(expected, value, order))
    __WS_METHOD(bool, compare_exchange_weak(T &expected, T value, memory_order success, memory_order failure), compare_exchange_strong(expected, value, success, failure))
    __WS_METHOD(T, fetch_add(difference_type by, __WS_ORDER), __ws_atomic_fetch_add(__at(), __step(by), order, Scope))
    __WS_METHOD(T, fetch_sub(difference_type by, __WS_ORDER), __ws_atomic_fetch_sub(__at(), __step(by), order, Scope))
    __WS_METHOD(T, fetch_and(T value, __WS_ORDER), __ws_atomic_fetch_and(__at(), value, order, Scope))
    __WS_METHOD(T, fetch_or(T value, __WS_ORDER), __ws_atomic_fetch_or(__at(), value, order, Scope))
    __WS_METHOD(T, fetch_xor(T value, __WS_ORDER), __ws_atomic_fetch_xor(__at(), value, order, Scope))
    __WS_METHOD(T, fetch_min(T value, __WS_ORDER), __ws_atomic_fetch_min(__at(), value, order, Scope))
    __WS_METHOD(T, fetch_max(T value, __WS_ORDER), __ws_atomic_fetch_max(__at(), value, order, Scope))
    __WS_METHOD(void, notify_one(), )
    __WS_METHOD(void, notify_all(), )
    __WS_METHOD(, operator T(), load())
    __WS_METHOD(T, operator++(int), fetch_add(1))
    __WS_METHOD(T, operator--(int), fetch_sub(1))
    __WS_METHOD(T, operator++(), fetch_add(1) + 1)
    __WS_METHOD(T, operator--(), fetch_sub(1) - 1)
    __WS_METHOD(T, operator+=(difference_type by), fetch_add(by) + by)
    __WS_METHOD(T, operator-=(difference_type by), fetch_sub(by) - by)
    __WS_METHOD(T, operator&=(T value), fetch_and(value) & value)
    __WS_METHOD(T, operator|=(T value), fetch_or(value) | value)
    __WS_METHOD(T, operator^=(T value), fetch_xor(value) ^ value)
};

#define __WS_ATOMICS(scope, ...) \
    template <class T __VA_ARGS__> struct atomic : std::__ws_atomic_operations<atomic<T __WS_SCOPE>, T, scope> { \
        alignas(sizeof(T) <= 8 && !(sizeof(T) & (sizeof(T) - 1)) ? sizeof(T) : alignof(T)) T __value; \
        atomic() = default; \
        constexpr atomic(T value) : __value(value) {} \
        atomic(const atomic &) = delete; \
        atomic &operator=(const atomic &) = delete; \
        __host__ __device__ const T *__object() const { return &__value; } \
        __host__ __device__ T operator=(T value) { return this->store(value), value; } \
        __host__ __device__ T operator=(T value) volatile { return this->store(value), value; } \
    }; \
    template <class T __VA_ARGS__> struct atomic_ref : std::__ws_atomic_operations<atomic_ref<T __WS_SCOPE>, std::remove_cv_t<T>, scope> { \
        T *__address; \
        __host__ __device__ explicit atomic_ref(T &object) : __address(&object) {} \
        __host__ __device__ T *__object() const { return __address; } \
        __host__ __device__ std::remove_cv_t<T> operator=(std::remove_cv_t<T> value) const { return this->store(value), value; } \
    };
#define __WS_SCOPE
__WS_ATOMICS(__ws_system_scope)
#undef __WS_SCOPE

struct atomic_flag {
    atomic<unsigned> __set;
    atomic_flag() = default;
    constexpr atomic_flag(bool set) : __set(set) {}
    __WS_METHOD(bool, test(__WS_ORDER), __set.load(order))
    __WS_METHOD(bool, test_and_set(__WS_ORDER), __set.exchange(1, order))
    __WS_METHOD(void, clear(__WS_ORDER), __set.store(0, order))
    __WS_METHOD(void, wait(bool old, __WS_ORDER), __set.wait(old, order))
    __WS_METHOD(void, notify_one(), )
    __WS_METHOD(void, notify_all(), )
};

using atomic_bool = atomic<bool>;
using atomic_int = atomic<int>;
using atomic_uint = atomic<unsigned>;
using atomic_long = atomic<long>;
using atomic_ulong = atomic<unsigned long>;
using atomic_llong = atomic<long long>;
using atomic_ullong = atomic<unsigned long long>;
using atomic_int32_t = atomic<int32_t>;
using atomic_uint32_t = atomic<uint32_t>;
using atomic_int64_t = atomic<int64_t>;
using atomic_uint64_t = atomic<uint64_t>;
using atomic_size_t = atomic<size_t>;

#define __WS_FREE(name, method) \
    template <class A, class... Rest> __host__ __device__ auto atomic_##name(A *object, Rest... rest) -> decltype(object->method(rest...)) { return object->method(rest...); }
#define __WS_FREE_FORMS(name, method) __WS_FREE(name, method) __WS_FREE(name##_explicit, method)
#define __WS_FREE_COMPARE(name) \
    template <class A, class T, class... Rest> __host__ __device__ bool atomic_compare_exchange_##name(A *object, T *expected, Rest... rest) \
    { return object->compare_exchange_strong(*expected, rest...); }
__WS_FREE_FORMS(load, load) __WS_FREE_FORMS(store, store) __WS_FREE_FORMS(exchange, exchange) __WS_FREE_FORMS(fetch_add, fetch_add)
__WS_FREE_FORMS(fetch_sub, fetch_sub) __WS_FREE_FORMS(fetch_and, fetch_and) __WS_FREE_FORMS(fetch_or, fetch_or) __WS_FREE_FORMS(fetch_xor, fetch_xor)
__WS_FREE_FORMS(flag_test_and_set, test_and_set) __WS_FREE_FORMS(flag_clear, clear) __WS_FREE_FORMS(wait, wait)
__WS_FREE_COMPARE(strong) __WS_FREE_COMPARE(strong_explicit) __WS_FREE_COMPARE(weak) __WS_FREE_COMPARE(weak_explicit)
template <class A> __host__ __device__ void atomic_init(A *object, typename A::value_type value) { object->__value = value; }
__WS_BOTH void atomic_thread_fence(memory_order order) { __ws_fence(order, __ws_system_scope); }
__WS_BOTH void atomic_signal_fence(memory_order) {}

}

namespace cuda {

enum thread_scope { thread_scope_thread, thread_scope_block, thread_scope_device, thread_scope_system };
using std::memory_order, std::memory_order_relaxed, std::memory_order_consume, std::memory_order_acquire, std::memory_order_release,
    std::memory_order_acq_rel, std::memory_order_seq_cst, std::atomic_signal_fence;

#define __WS_SCOPE , Scope
__WS_ATOMICS(Scope, , thread_scope Scope = thread_scope_system)
__WS_BOTH void atomic_thread_fence(memory_order order, thread_scope scope = thread_scope_system) { __ws_fence(order, scope); }

}

#define ATOMIC_FLAG_INIT {false}
#define ATOMIC_VAR_INIT(value) {value}
