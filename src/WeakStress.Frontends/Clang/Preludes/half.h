// CUDA's half and half2. Arithmetic is done on floats and rounded, which for one operation gives the same.
#pragma once

struct __half {
    _Float16 __value;
    __half() = default;
    template <class T, __ws_for_numbers<__ws_builtin *, T> = nullptr> __host__ __device__ __half(T value) : __value((float)value) {}
    __host__ __device__ operator float() const { return __value; }
};
struct __align__(4) __half2 { __half x, y; };
typedef __half half;
typedef __half2 half2;

#define __WS_HALF_OPERATOR(op, name) \
    template <class H, typename __ws_enable<__is_same(H, half), int>::type = 0> __host__ __device__ half operator op(H a, H b) { return (float)a op (float)b; } \
    __WS_BOTH half2 operator op(half2 a, half2 b) { return {a.x op b.x, a.y op b.y}; } \
    __WS_BOTH half &operator op##=(half &a, half b) { return a = a op b; } __WS_BOTH half2 &operator op##=(half2 &a, half2 b) { return a = a op b; } \
    __WS_BOTH half name(half a, half b) { return a op b; } __WS_BOTH half2 name##2(half2 a, half2 b) { return a op b; }
__WS_HALF_OPERATOR(+, __hadd) __WS_HALF_OPERATOR(-, __hsub) __WS_HALF_OPERATOR(*, __hmul) __WS_HALF_OPERATOR(/, __hdiv)

#define __WS_HALF_TEST(name, op) __WS_BOTH bool name(half a, half b) { return (float)a op (float)b; }
__WS_HALF_TEST(__heq, ==) __WS_HALF_TEST(__hlt, <) __WS_HALF_TEST(__hle, <=) __WS_HALF_TEST(__hgt, >) __WS_HALF_TEST(__hge, >=)
__WS_BOTH bool __hne(half a, half b) { return __hlt(a, b) || __hgt(a, b); }

#define __WS_HALF_FUNCTION(name, single) __WS_BOTH half name(half x) { return single((float)x); }
__WS_HALF_FUNCTION(__hneg, -) __WS_HALF_FUNCTION(__habs, fabsf) __WS_HALF_FUNCTION(hsqrt, sqrtf) __WS_HALF_FUNCTION(hexp, expf) __WS_HALF_FUNCTION(hlog, logf)
__WS_BOTH half __hmax(half a, half b) { return fmaxf(a, b); }
__WS_BOTH half __hmin(half a, half b) { return fminf(a, b); }
__WS_BOTH float __fma_to_odd(float, float, float);
__WS_BOTH half __hfma(half a, half b, half c) { return __fma_to_odd(a, b, c); }
__WS_BOTH half2 __hfma2(half2 a, half2 b, half2 c) { return {__hfma(a.x, b.x, c.x), __hfma(a.y, b.y, c.y)}; }

__WS_BOTH half __float2half(float x) { return x; }
__WS_BOTH half __float2half_rn(float x) { return x; }
__WS_BOTH half __int2half_rn(int x) { return x; }
__WS_BOTH float __half2float(half x) { return x; }
__WS_BOTH half2 make_half2(half x, half y) { return {x, y}; }
__WS_BOTH half2 __halves2half2(half x, half y) { return {x, y}; }
__WS_BOTH half2 __floats2half2_rn(float x, float y) { return {x, y}; }
__WS_BOTH half2 __float2half2_rn(float x) { return {x, x}; }
__WS_BOTH half2 __float22half2_rn(float2 both) { return {both.x, both.y}; }
__WS_BOTH float2 __half22float2(half2 both) { return {both.x, both.y}; }
__WS_BOTH half __low2half(half2 both) { return both.x; }
__WS_BOTH half __high2half(half2 both) { return both.y; }
__WS_BOTH float __low2float(half2 both) { return both.x; }
__WS_BOTH float __high2float(half2 both) { return both.y; }
__WS_BOTH unsigned short __half_as_ushort(half x) { return (unsigned short &)x; }
__WS_BOTH short __half_as_short(half x) { return (short &)x; }
__WS_BOTH half __ushort_as_half(unsigned short x) { return (half &)x; }
__WS_BOTH half __short_as_half(short x) { return (half &)x; }

__WS_DEVICE half atomicAdd(half *at, half by) { return (float)__ws_atomic_fetch_add(&at->__value, by.__value, __ATOMIC_RELAXED, __ws_device_scope); }
__WS_DEVICE half2 atomicAdd(half2 *at, half2 by) { return {atomicAdd(&at->x, by.x), atomicAdd(&at->y, by.y)}; }
__WS_SHUFFLES(half) __WS_SHUFFLES(half2)
