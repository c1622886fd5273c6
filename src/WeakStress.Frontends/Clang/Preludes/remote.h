// Remote accesses, which are WeakStress's own. See docs/remote-scopes.md.
#pragma once

#ifdef __OPENCL_C_VERSION__

#define __WS_REMOTE_UPDATE(T, name) __attribute__((overloadable)) T atomic_##name##_explicit_remote(volatile __WS_SPACE atomic_##T *, T, memory_order, memory_scope);
#define __WS_REMOTE_COMPARE(T, name, space) \
    __attribute__((overloadable)) bool atomic_compare_exchange_##name##_explicit_remote(volatile __WS_SPACE atomic_##T *, space T *, T, memory_order, memory_order, memory_scope);
#define __WS_REMOTES(T) \
    __attribute__((overloadable)) T atomic_load_explicit_remote(volatile __WS_SPACE atomic_##T *, memory_order, memory_scope); \
    __attribute__((overloadable)) void atomic_store_explicit_remote(volatile __WS_SPACE atomic_##T *, T, memory_order, memory_scope); \
    __WS_REMOTE_UPDATE(T, exchange) __WS_REMOTE_UPDATE(T, fetch_add) __WS_REMOTE_UPDATE(T, fetch_sub) __WS_REMOTE_UPDATE(T, fetch_and) \
    __WS_REMOTE_UPDATE(T, fetch_or) __WS_REMOTE_UPDATE(T, fetch_xor) __WS_REMOTE_UPDATE(T, fetch_min) __WS_REMOTE_UPDATE(T, fetch_max) \
    __WS_REMOTE_COMPARE(T, strong, __WS_EXPECTED) __WS_REMOTE_COMPARE(T, weak, __WS_EXPECTED)

#if __OPENCL_C_VERSION__ == 200 || defined(__opencl_c_generic_address_space)
#define __WS_SPACE __generic
#define __WS_EXPECTED __generic
#else
#define __WS_SPACE __global
#define __WS_EXPECTED __private
#endif
__WS_REMOTES(int) __WS_REMOTES(uint)

#else

#include <cuda/atomic>

// Beside installed headers our own namespaces are renamed. This must stay the one that the user sees.
#define __WS_LIBRARY cu##da

template <class T> __device__ T __ws_atomic_load_remote(const volatile T *, int order, int scope);
template <class T> __device__ void __ws_atomic_store_remote(volatile T *, __ws_same<T>, int order, int scope);
template <class T> __device__ bool __ws_atomic_compare_exchange_strong_remote(volatile T *, T *expected, __ws_same<T>, int success, int failure, int scope);
#define __WS_REMOTE_UPDATE(name) template <class T> __device__ T __ws_atomic_##name##_remote(volatile T *, __ws_same<T>, int order, int scope);
#define __WS_REMOTE_UPDATES \
    __WS_REMOTE_UPDATE(exchange) __WS_REMOTE_UPDATE(fetch_add) __WS_REMOTE_UPDATE(fetch_sub) __WS_REMOTE_UPDATE(fetch_and) \
    __WS_REMOTE_UPDATE(fetch_or) __WS_REMOTE_UPDATE(fetch_xor) __WS_REMOTE_UPDATE(fetch_min) __WS_REMOTE_UPDATE(fetch_max)
__WS_REMOTE_UPDATES
#undef __WS_REMOTE_UPDATE

#define __WS_REMOTE_ORDER __WS_LIBRARY::memory_order order = __WS_LIBRARY::memory_order_seq_cst
#define __WS_REMOTE_UPDATE(name) __device__ T name(T value, __WS_REMOTE_ORDER) const { return __ws_atomic_##name##_remote(__at, value, (int)order, __scope); }

namespace weakstress {

// As atomic_ref, for integers, but each operation is remote.
template <class T, __WS_LIBRARY::thread_scope Scope = __WS_LIBRARY::thread_scope_device> class remote_ref {
    static_assert(__is_integral(T), "a remote_ref refers to an integer");
    static_assert(Scope != __WS_LIBRARY::thread_scope_thread, "a remote access of thread scope reaches nobody");
    static constexpr int __scope = Scope == __WS_LIBRARY::thread_scope_block ? __ws_block_scope : Scope == __WS_LIBRARY::thread_scope_device ? __ws_device_scope : __ws_system_scope;
    T *__at;

public:
    __device__ explicit remote_ref(T &object) : __at(&object) {}
    __device__ T load(__WS_REMOTE_ORDER) const { return __ws_atomic_load_remote(__at, (int)order, __scope); }
    __device__ void store(T value, __WS_REMOTE_ORDER) const { __ws_atomic_store_remote(__at, value, (int)order, __scope); }
    __WS_REMOTE_UPDATES

    __device__ bool compare_exchange_strong(T &expected, T value, __WS_LIBRARY::memory_order success, __WS_LIBRARY::memory_order failure) const
    {
        return __ws_atomic_compare_exchange_strong_remote(__at, &expected, value, (int)success, (int)failure, __scope);
    }
    __device__ bool compare_exchange_strong(T &expected, T value, __WS_REMOTE_ORDER) const { return compare_exchange_strong(expected, value, order, __WS_LIBRARY::memory_order_relaxed); }
    template <class... Orders> __device__ bool compare_exchange_weak(T &expected, T value, Orders... orders) const { return compare_exchange_strong(expected, value, orders...); }
};

}

#endif
