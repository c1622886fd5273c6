// clang's atomic builtins that take a scope, and GCC's, which have system scope.
#pragma once

constexpr int __ws_scope_of(int scope)
{
    switch (scope) {
    case __MEMORY_SCOPE_DEVICE: return __ws_device_scope;
    case __MEMORY_SCOPE_WRKGRP: return __ws_block_scope;
    case __MEMORY_SCOPE_WVFRNT: return __ws_warp_scope;
    case __MEMORY_SCOPE_SINGLE: return __ws_thread_scope;
    default: return __ws_system_scope;
    }
}

#define __WS_ORDERED int order, int scope = __MEMORY_SCOPE_SYSTEM
#define __WS_SCOPED_UPDATE(name, result) \
    template <class T, class V> __host__ __device__ T __ws_scoped_fetch_##name(volatile T *at, V by, __WS_ORDERED) { return __ws_atomic_fetch_##name(at, (T)by, order, __ws_scope_of(scope)); } \
    template <class T, class V> __host__ __device__ T __ws_scoped_##name##_fetch(volatile T *at, V by, __WS_ORDERED) \
    { auto a = (__ws_counted<T>)__ws_scoped_fetch_##name(at, by, order, scope), b = (__ws_counted<T>)by; return (T)(result); }

// These move a pointer by bytes, whatever it points to.
template <class T> struct __ws_counted_as { using type = T; };
template <class T> struct __ws_counted_as<T *> { using type = uintptr_t; };
template <class T> using __ws_counted = typename __ws_counted_as<T>::type;
__WS_SCOPED_UPDATE(add, a + b) __WS_SCOPED_UPDATE(sub, a - b) __WS_SCOPED_UPDATE(and, a & b) __WS_SCOPED_UPDATE(or, a | b) __WS_SCOPED_UPDATE(xor, a ^ b)
__WS_SCOPED_UPDATE(min, b < a ? b : a) __WS_SCOPED_UPDATE(max, a < b ? b : a)

__WS_BOTH void __ws_scoped_thread_fence(__WS_ORDERED) { __ws_fence(order, __ws_scope_of(scope)); }
template <class T> __host__ __device__ T __ws_scoped_load_n(const volatile T *at, __WS_ORDERED) { return __ws_atomic_load(at, order, __ws_scope_of(scope)); }
template <class T> __host__ __device__ void __ws_scoped_store_n(volatile T *at, __ws_same<T> value, __WS_ORDERED) { __ws_atomic_store(at, value, order, __ws_scope_of(scope)); }
template <class T> __host__ __device__ T __ws_scoped_exchange_n(volatile T *at, __ws_same<T> value, __WS_ORDERED) { return __ws_atomic_exchange(at, value, order, __ws_scope_of(scope)); }
template <class T> __host__ __device__ bool __ws_scoped_compare_exchange_n(volatile T *at, T *expected, __ws_same<T> value, bool, int success, __WS_ORDERED)
{
    return __ws_atomic_compare_exchange_strong(at, expected, value, success, order, __ws_scope_of(scope));
}

// The forms for any type, which pass values by address.
template <class T> __host__ __device__ __ws_word<sizeof(T)> *__ws_as_word(const volatile T *at)
{
    if constexpr (sizeof(T) != sizeof(__ws_word<sizeof(T)>))
        __ws_refuse("an atomic builtin on other than 1, 2, 4 or 8 bytes");
    return (__ws_word<sizeof(T)> *)at;
}
template <class T> __host__ __device__ void __ws_scoped_load(const volatile T *at, T *into, __WS_ORDERED) { *__ws_as_word(into) = __ws_scoped_load_n(__ws_as_word(at), order, scope); }
template <class T> __host__ __device__ void __ws_scoped_store(volatile T *at, const T *value, __WS_ORDERED) { __ws_scoped_store_n(__ws_as_word(at), *__ws_as_word(value), order, scope); }
template <class T> __host__ __device__ void __ws_scoped_exchange(volatile T *at, const T *value, T *old, __WS_ORDERED)
{
    *__ws_as_word(old) = __ws_scoped_exchange_n(__ws_as_word(at), *__ws_as_word(value), order, scope);
}
template <class T> __host__ __device__ bool __ws_scoped_compare_exchange(volatile T *at, T *expected, const T *value, bool weak, int success, __WS_ORDERED)
{
    return __ws_scoped_compare_exchange_n(__ws_as_word(at), __ws_as_word(expected), *__ws_as_word(value), weak, success, order, scope);
}

#define __scoped_atomic_load_n __ws_scoped_load_n
#define __scoped_atomic_store_n __ws_scoped_store_n
#define __scoped_atomic_exchange_n __ws_scoped_exchange_n
#define __scoped_atomic_compare_exchange_n __ws_scoped_compare_exchange_n
#define __scoped_atomic_load __ws_scoped_load
#define __scoped_atomic_store __ws_scoped_store
#define __scoped_atomic_exchange __ws_scoped_exchange
#define __scoped_atomic_compare_exchange __ws_scoped_compare_exchange
#define __scoped_atomic_thread_fence __ws_scoped_thread_fence
#define __scoped_atomic_fetch_add __ws_scoped_fetch_add
#define __scoped_atomic_add_fetch __ws_scoped_add_fetch
#define __scoped_atomic_fetch_sub __ws_scoped_fetch_sub
#define __scoped_atomic_sub_fetch __ws_scoped_sub_fetch
#define __scoped_atomic_fetch_and __ws_scoped_fetch_and
#define __scoped_atomic_and_fetch __ws_scoped_and_fetch
#define __scoped_atomic_fetch_or __ws_scoped_fetch_or
#define __scoped_atomic_or_fetch __ws_scoped_or_fetch
#define __scoped_atomic_fetch_xor __ws_scoped_fetch_xor
#define __scoped_atomic_xor_fetch __ws_scoped_xor_fetch
#define __scoped_atomic_fetch_min __ws_scoped_fetch_min
#define __scoped_atomic_min_fetch __ws_scoped_min_fetch
#define __scoped_atomic_fetch_max __ws_scoped_fetch_max
#define __scoped_atomic_max_fetch __ws_scoped_max_fetch

// An installed C++ library keeps the real ones, but for HIP, whose kernels commonly use these beside it.
#if !defined(__WS_INSTALLED) || defined(__HIP__)
#define __atomic_load_n __ws_scoped_load_n
#define __atomic_store_n __ws_scoped_store_n
#define __atomic_exchange_n __ws_scoped_exchange_n
#define __atomic_compare_exchange_n __ws_scoped_compare_exchange_n
#define __atomic_load __ws_scoped_load
#define __atomic_store __ws_scoped_store
#define __atomic_exchange __ws_scoped_exchange
#define __atomic_compare_exchange __ws_scoped_compare_exchange
#define __atomic_thread_fence __ws_scoped_thread_fence
#define __atomic_fetch_add __ws_scoped_fetch_add
#define __atomic_add_fetch __ws_scoped_add_fetch
#define __atomic_fetch_sub __ws_scoped_fetch_sub
#define __atomic_sub_fetch __ws_scoped_sub_fetch
#define __atomic_fetch_and __ws_scoped_fetch_and
#define __atomic_and_fetch __ws_scoped_and_fetch
#define __atomic_fetch_or __ws_scoped_fetch_or
#define __atomic_or_fetch __ws_scoped_or_fetch
#define __atomic_fetch_xor __ws_scoped_fetch_xor
#define __atomic_xor_fetch __ws_scoped_xor_fetch
#define __atomic_fetch_min __ws_scoped_fetch_min
#define __atomic_min_fetch __ws_scoped_min_fetch
#define __atomic_fetch_max __ws_scoped_fetch_max
#define __atomic_max_fetch __ws_scoped_max_fetch
#define __atomic_signal_fence(order) ((void)(order))
#endif
