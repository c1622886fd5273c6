// CUDA's fences, barriers, atomics and arithmetic.
#pragma once

// Orders have C's numbers, and scopes OpenCL's.
enum { __ws_thread_scope, __ws_block_scope, __ws_device_scope, __ws_system_scope, __ws_warp_scope, __ws_cluster_scope = 5 };
__device__ void __ws_fence(int order, int scope);
template <class T> __device__ T __ws_atomic_load(const volatile T *, int order, int scope);
template <class T> __device__ void __ws_atomic_store(volatile T *, __ws_same<T>, int order, int scope);
template <class T> __device__ bool __ws_atomic_compare_exchange_strong(volatile T *, T *expected, __ws_same<T>, int success, int failure, int scope);
#define __WS_UPDATE(name) template <class T> __device__ T __ws_atomic_##name(volatile T *, __ws_same<T>, int order, int scope);
__WS_UPDATE(exchange) __WS_UPDATE(fetch_add) __WS_UPDATE(fetch_sub) __WS_UPDATE(fetch_and) __WS_UPDATE(fetch_or) __WS_UPDATE(fetch_xor)
__WS_UPDATE(fetch_min) __WS_UPDATE(fetch_max) __WS_UPDATE(fetch_Inc) __WS_UPDATE(fetch_Dec)
template <class To, class From> __device__ To __ws_bits(From);
template <class T> __device__ T __ws_load_hinted(const T *);
template <class T> __device__ T __ws_load_read_only(const T *);
template <class T> __device__ void __ws_store_hinted(T *, T);

// The widest integer that an object of a size or alignment can be moved in.
template <size_t Bytes> struct __ws_word_of { using type = unsigned long long; };
template <> struct __ws_word_of<1> { using type = unsigned char; };
template <> struct __ws_word_of<2> { using type = unsigned short; };
template <> struct __ws_word_of<4> { using type = unsigned; };
template <size_t Bytes> using __ws_word = typename __ws_word_of<Bytes>::type;

template <class T, class Word = __ws_word<alignof(T)>> struct __ws_words {
    static constexpr int count = sizeof(T) / sizeof(Word);
    Word at[count];

    // Unrolled, so that the words can live in registers.
    template <int I = 0, class F> __device__ T map(F change)
    {
        at[I] = change(at[I], I);
        if constexpr (I + 1 < count)
            return map<I + 1>(change);
        else
            return *(T *)at;
    }
};

__WS_DEVICE void __threadfence_block() { __ws_fence(__ATOMIC_SEQ_CST, __ws_block_scope); }
__WS_DEVICE void __threadfence() { __ws_fence(__ATOMIC_SEQ_CST, __ws_device_scope); }
__WS_DEVICE void __threadfence_system() { __ws_fence(__ATOMIC_SEQ_CST, __ws_system_scope); }
__WS_DEVICE void cudaTriggerProgrammaticLaunchCompletion() { asm volatile("griddepcontrol.launch_dependents;"); }
__WS_DEVICE void cudaGridDependencySynchronize() { asm volatile("griddepcontrol.wait;" ::: "memory"); }
__WS_DEVICE int __syncthreads_count(int);
__WS_DEVICE int __syncthreads_and(int);
__WS_DEVICE int __syncthreads_or(int);
__WS_DEVICE void __nanosleep(unsigned);
__WS_DEVICE long long clock64();
__WS_DEVICE void __trap() { __ws_fail("__trap()"); __ws_exit(); }
__WS_DEVICE void __brkpt() { __ws_fail("__brkpt()"); }
#define __builtin_trap __trap

#define __WS_SCOPED(T, name, ...) \
    __WS_DEVICE T atomic##name(T *, __VA_ARGS__); __WS_DEVICE T atomic##name##_block(T *, __VA_ARGS__); __WS_DEVICE T atomic##name##_system(T *, __VA_ARGS__);
#define __WS_INTEGER_ATOMICS(T) __WS_SCOPED(T, Min, T) __WS_SCOPED(T, Max, T) __WS_SCOPED(T, And, T) __WS_SCOPED(T, Or, T) __WS_SCOPED(T, Xor, T) \
    __WS_SCOPED(T, Add, T) __WS_SCOPED(T, Sub, T) __WS_SCOPED(T, Exch, T) __WS_SCOPED(T, CAS, T, T)
__WS_INTEGER_ATOMICS(int) __WS_INTEGER_ATOMICS(unsigned) __WS_INTEGER_ATOMICS(long long) __WS_INTEGER_ATOMICS(unsigned long long)
__WS_SCOPED(unsigned, Inc, unsigned) __WS_SCOPED(unsigned, Dec, unsigned) __WS_SCOPED(unsigned short, CAS, unsigned short, unsigned short)
__WS_SCOPED(float, Add, float) __WS_SCOPED(float, Exch, float) __WS_SCOPED(double, Add, double)

// nvcc's atomic builtins.
enum { __NV_ATOMIC_RELAXED, __NV_ATOMIC_CONSUME, __NV_ATOMIC_ACQUIRE, __NV_ATOMIC_RELEASE, __NV_ATOMIC_ACQ_REL, __NV_ATOMIC_SEQ_CST };
enum { __NV_THREAD_SCOPE_THREAD, __NV_THREAD_SCOPE_BLOCK, __NV_THREAD_SCOPE_DEVICE, __NV_THREAD_SCOPE_SYSTEM, __NV_THREAD_SCOPE_CLUSTER = __ws_cluster_scope };
#define __WS_NV(name, own) \
    template <class T> __device__ T __nv_atomic_##name(volatile T *at, __ws_same<T> value, int order, int scope = __ws_system_scope) { return __ws_atomic_##own(at, value, order, scope); }
__WS_NV(exchange_n, exchange) __WS_NV(fetch_add, fetch_add) __WS_NV(fetch_sub, fetch_sub) __WS_NV(fetch_and, fetch_and) __WS_NV(fetch_or, fetch_or)
__WS_NV(fetch_xor, fetch_xor) __WS_NV(fetch_min, fetch_min) __WS_NV(fetch_max, fetch_max)
__WS_DEVICE void __nv_atomic_thread_fence(int order, int scope = __ws_system_scope) { __ws_fence(order, scope); }
template <class T> __device__ T __nv_atomic_load_n(const volatile T *at, int order, int scope = __ws_system_scope) { return __ws_atomic_load(at, order, scope); }
template <class T> __device__ void __nv_atomic_store_n(volatile T *at, __ws_same<T> value, int order, int scope = __ws_system_scope) { __ws_atomic_store(at, value, order, scope); }
template <class T> __device__ bool __nv_atomic_compare_exchange_n(volatile T *at, T *expected, __ws_same<T> value, bool, int success, int failure, int scope = __ws_system_scope)
{
    return __ws_atomic_compare_exchange_strong(at, expected, value, success, failure, scope);
}
template <class T> __device__ void __nv_atomic_load(const volatile T *at, T *value, int order, int scope = __ws_system_scope) { *value = __ws_atomic_load(at, order, scope); }
template <class T> __device__ void __nv_atomic_store(volatile T *at, T *value, int order, int scope = __ws_system_scope) { __ws_atomic_store(at, *value, order, scope); }
#define __WS_NV_UPDATE(name) \
    template <class T> __device__ void __nv_atomic_##name(volatile T *at, __ws_same<T> value, int order, int scope = __ws_system_scope) { __ws_atomic_fetch_##name(at, value, order, scope); }
__WS_NV_UPDATE(add) __WS_NV_UPDATE(sub) __WS_NV_UPDATE(and) __WS_NV_UPDATE(or) __WS_NV_UPDATE(xor) __WS_NV_UPDATE(min) __WS_NV_UPDATE(max)

// Cache operators are hints. They keep the compiler from dropping an access, and PTX's model gives them no order.
#define __WS_HINTED_LOAD(name) template <class T> __device__ T name(const T *at) \
    { return __ws_words<T>{}.map([at](auto word, int i) { return __ws_load_hinted((const decltype(word) *)at + i); }); }
#define __WS_HINTED_STORE(name) template <class T> __device__ void name(T *at, __ws_same<T> value) \
    { ((__ws_words<T> &)value).map([at](auto word, int i) { return __ws_store_hinted((decltype(word) *)at + i, word), word; }); }
__WS_HINTED_LOAD(__ldcg) __WS_HINTED_LOAD(__ldca) __WS_HINTED_LOAD(__ldcs) __WS_HINTED_LOAD(__ldlu) __WS_HINTED_LOAD(__ldcv)
__WS_HINTED_STORE(__stwb) __WS_HINTED_STORE(__stcg) __WS_HINTED_STORE(__stcs) __WS_HINTED_STORE(__stwt)
template <class T, __ws_builtin * = nullptr> __device__ T __ldg(const T *at)
{
    if constexpr (__is_scalar(T))
        return __ws_load_read_only(at);
    else
        return __ws_words<T>{}.map([at](auto word, int i) { return __ws_load_read_only((const decltype(word) *)at + i); });
}

__WS_DEVICE unsigned __isGlobal(const void *); __WS_DEVICE unsigned __isShared(const void *); __WS_DEVICE unsigned __isLocal(const void *);
__WS_DEVICE size_t __cvta_generic_to_shared(const void *); __WS_DEVICE void *__cvta_shared_to_generic(size_t);
__WS_DEVICE size_t __cvta_generic_to_global(const void *at) { return (size_t)at; }
__WS_DEVICE void *__cvta_global_to_generic(size_t at) { return (void *)at; }

#define __WS_EXTREMES(T, A, B) __WS_BOTH T min(A, B); __WS_BOTH T max(A, B);
#define __WS_MIXED_EXTREMES(T, Other) __WS_EXTREMES(T, T, T) __WS_EXTREMES(T, T, Other) __WS_EXTREMES(T, Other, T) __WS_EXTREMES(Other, Other, Other)
__WS_MIXED_EXTREMES(unsigned, int) __WS_MIXED_EXTREMES(unsigned long, long) __WS_MIXED_EXTREMES(unsigned long long, long long) __WS_MIXED_EXTREMES(double, float)
#define __WS_PAIR(T, first, second) __WS_BOTH T first(T, T); __WS_BOTH T second(T, T);
__WS_PAIR(unsigned, umin, umax) __WS_PAIR(long long, llmin, llmax) __WS_PAIR(unsigned long long, ullmin, ullmax)
__WS_PAIR(int, __mul24, __mulhi) __WS_PAIR(unsigned, __umul24, __umulhi) __WS_PAIR(unsigned, __uhadd, __urhadd) __WS_PAIR(float, __powf, __fdividef)
__WS_DEVICE int __rhadd(int, int); __WS_DEVICE int __hadd(int x, int y) { return (int)(((long)x + y) >> 1); }
__WS_DEVICE long long __mul64hi(long long, long long); __WS_DEVICE unsigned long long __umul64hi(unsigned long long, unsigned long long);
__WS_DEVICE int __popc(unsigned); __WS_DEVICE int __popcll(unsigned long long); __WS_DEVICE int __clz(int); __WS_DEVICE int __clzll(long long);
__WS_DEVICE int __ffs(int); __WS_DEVICE int __ffsll(long long); __WS_DEVICE unsigned __brev(unsigned); __WS_DEVICE unsigned long long __brevll(unsigned long long);
__WS_DEVICE unsigned __sad(int, int, unsigned); __WS_DEVICE unsigned __usad(unsigned, unsigned, unsigned);

__WS_DEVICE unsigned long __ws_joined(unsigned low, unsigned high) { return (unsigned long)high << 32 | low; }
__WS_DEVICE unsigned __funnelshift_l(unsigned low, unsigned high, unsigned count) { return __ws_joined(low, high) << (count & 31) >> 32; }
__WS_DEVICE unsigned __funnelshift_lc(unsigned low, unsigned high, unsigned count) { return __ws_joined(low, high) << min(count, 32u) >> 32; }
__WS_DEVICE unsigned __funnelshift_r(unsigned low, unsigned high, unsigned count) { return __ws_joined(low, high) >> (count & 31); }
__WS_DEVICE unsigned __funnelshift_rc(unsigned low, unsigned high, unsigned count) { return __ws_joined(low, high) >> min(count, 32u); }

__WS_DEVICE unsigned __byte_perm(unsigned low, unsigned high, unsigned picks)
{
    auto byte = [=](int i) { return (unsigned)(__ws_joined(low, high) >> (picks >> 4 * i & 7) * 8 & 255) << 8 * i; };
    return byte(0) | byte(1) | byte(2) | byte(3);
}

#define __WS_DOT(T, Byte, Short) \
    __WS_DEVICE T __dp4a(T x, T y, T sum) { for (int i = 0; i < 4; i++) sum += (T)(Byte)(x >> 8 * i) * (Byte)(y >> 8 * i); return sum; } \
    __WS_DEVICE T __dp2a_lo(T x, T y, T sum) { return sum + (T)(Short)x * (Byte)y + (T)(Short)(x >> 16) * (Byte)(y >> 8); } \
    __WS_DEVICE T __dp2a_hi(T x, T y, T sum) { return __dp2a_lo(x, y >> 16, sum); }
__WS_DOT(int, signed char, short) __WS_DOT(unsigned, unsigned char, unsigned short)

__WS_DEVICE unsigned __fns(unsigned mask, unsigned base, int offset)
{
    if (offset == 0)
        return mask >> base & 1 ? base : ~0u;
    for (int left = abs(offset); base < 32; base += offset > 0 ? 1 : -1)
        if (mask >> base & 1 && --left == 0)
            return base;
    return ~0u;
}

#define __WS_FAST(name) __WS_DEVICE float __##name##f(float);
__WS_FAST(sin) __WS_FAST(cos) __WS_FAST(tan) __WS_FAST(exp) __WS_FAST(exp10) __WS_FAST(log) __WS_FAST(log2) __WS_FAST(log10) __WS_FAST(saturate)
__WS_DEVICE void __sincosf(float, float *, float *); __WS_DEVICE float fdividef(float, float); __WS_DEVICE float saturate(float);
__WS_DEVICE float __frsqrt_rn(float x) { return 1 / sqrt((double)x); }
__WS_DEVICE float __fmaf_rn(float x, float y, float z) { return fmaf(x, y, z); }
__WS_DEVICE double __fma_rn(double x, double y, double z) { return fma(x, y, z); }

// Arithmetic with directed rounding is only declared, so that its use is refused by name.
#define __WS_ROUNDED(T, name, value, ...) __WS_DEVICE T name##_rn(__VA_ARGS__) { return value; } \
    __WS_DEVICE T name##_rz(__VA_ARGS__); __WS_DEVICE T name##_ru(__VA_ARGS__); __WS_DEVICE T name##_rd(__VA_ARGS__);
#define __WS_ARITHMETIC(T, p) __WS_ROUNDED(T, p##add, x + y, T x, T y) __WS_ROUNDED(T, p##sub, x - y, T x, T y) __WS_ROUNDED(T, p##mul, x * y, T x, T y) \
    __WS_ROUNDED(T, p##div, x / y, T x, T y) __WS_ROUNDED(T, p##rcp, 1 / x, T x) __WS_ROUNDED(T, p##sqrt, sqrt(x), T x)
__WS_ARITHMETIC(float, __f) __WS_ARITHMETIC(double, __d)

#define __WS_CONVERSION(To, name, From) __WS_DEVICE To name##_rn(From); __WS_DEVICE To name##_rz(From); __WS_DEVICE To name##_ru(From); __WS_DEVICE To name##_rd(From);
#define __WS_BOTH_WAYS(Real, name, Whole) __WS_CONVERSION(Whole, __##Real##2##name, Real) __WS_CONVERSION(Real, __##name##2##Real, Whole)
#define __WS_CONVERSIONS(Real) \
    __WS_BOTH_WAYS(Real, int, int) __WS_BOTH_WAYS(Real, uint, unsigned) __WS_BOTH_WAYS(Real, ll, long long) __WS_BOTH_WAYS(Real, ull, unsigned long long)
__WS_CONVERSIONS(float) __WS_CONVERSIONS(double) __WS_CONVERSION(float, __double2float, double)

#define __WS_SAME_BITS(Real, name, Whole) \
    __WS_DEVICE Whole __##Real##_as_##name(Real x) { return __ws_bits<Whole>(x); } __WS_DEVICE Real __##name##_as_##Real(Whole x) { return __ws_bits<Real>(x); }
__WS_SAME_BITS(float, int, int) __WS_SAME_BITS(float, uint, unsigned) __WS_SAME_BITS(double, longlong, long long)
__WS_DEVICE int __double2hiint(double x) { return (int)(__ws_bits<long>(x) >> 32); }
__WS_DEVICE int __double2loint(double x) { return (int)__ws_bits<long>(x); }
__WS_DEVICE double __hiloint2double(int high, int low) { return __ws_bits<double>(__ws_joined(low, high)); }
