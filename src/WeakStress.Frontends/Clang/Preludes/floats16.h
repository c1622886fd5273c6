// What half and bfloat16 have in common. H is the type, H2 its pair, word its name in functions, and ptx its name in PTX.
// Each holds its bits, and PTX's instructions do the arithmetic, so source and modules round alike.
#pragma once

#define __WS16_FROM(H, ptx, T, from, letter) \
    __WS_BOTH static unsigned short __round(T x) { unsigned short bits; asm("cvt.rn." ptx "." from " %0, %1;" : "=h"(bits) : letter(x)); return bits; }

#define __WS16_TYPES(H, H2, ptx) \
    struct H##_raw { unsigned short x; }; \
    struct __align__(4) H2##_raw { unsigned short x, y; }; \
    struct H { \
        unsigned short __value; \
        __WS16_FROM(H, ptx, float, "f32", "f") __WS16_FROM(H, ptx, double, "f64", "d") \
        __WS16_FROM(H, ptx, int, "s32", "r") __WS16_FROM(H, ptx, unsigned, "u32", "r") \
        __WS16_FROM(H, ptx, long, "s64", "l") __WS16_FROM(H, ptx, unsigned long, "u64", "l") \
        __WS16_FROM(H, ptx, long long, "s64", "l") __WS16_FROM(H, ptx, unsigned long long, "u64", "l") \
        H() = default; \
        __host__ __device__ constexpr H(const H##_raw &raw) : __value(raw.x) {} \
        template <class T, __ws_for_numbers<__ws_builtin *, T> = nullptr> __host__ __device__ H(T x) : __value(__round(+x)) {} \
        template <class Other, class = decltype(Other::__value), typename __ws_enable<!__is_same(Other, H), int>::type = 0> \
        __host__ __device__ explicit H(Other x) : H((float)x) {} \
        __WS_BOTH volatile H &operator=(const H##_raw &raw) volatile { __value = raw.x; return *this; } \
        __host__ __device__ operator H##_raw() const { return {__value}; } \
        __host__ __device__ operator H##_raw() const volatile { return {__value}; } \
        __host__ __device__ operator float() const { float x; asm("cvt.f32." ptx " %0, %1;" : "=f"(x) : "h"(__value)); return x; } \
        template <class T, typename __ws_enable<__is_integral(T) && !__is_same(T, bool) && sizeof(T) < 4, int>::type = 0> \
        __host__ __device__ explicit operator T() const { return __ws_saturated<T>((float)*this); } \
    }; \
    struct __align__(4) H2 { \
        H x, y; \
        H2() = default; \
        __host__ __device__ constexpr H2(const H &low, const H &high) : x(low), y(high) {} \
        __host__ __device__ constexpr H2(const H2##_raw &raw) : x(H##_raw{raw.x}), y(H##_raw{raw.y}) {} \
        __host__ __device__ operator H2##_raw() const { return {x.__value, y.__value}; } \
    };

template <class T> __host__ __device__ T __ws_saturated(float x)
{
    const int most = (T)-1 < 0 ? (1 << (8 * sizeof(T) - 1)) - 1 : (T)-1, least = (T)-1 < 0 ? -most - 1 : 0, whole = (int)x;
    return whole > most ? most : whole < least ? least : whole;
}

// Both operands must have the type itself, so that a mix with a float is worked out in floats.
#define __WS16_ONLY(H) template <class T, typename __ws_enable<__is_same(T, H), int>::type = 0> __host__ __device__

#define __WS16_BINARY(H, H2, name, name2, instruction) \
    __WS_BOTH H name(H a, H b) { H d; asm(instruction " %0, %1, %2;" : "=h"(d.__value) : "h"(a.__value), "h"(b.__value)); return d; } \
    __WS_BOTH H2 name2(H2 a, H2 b) { return {name(a.x, b.x), name(a.y, b.y)}; }
#define __WS16_FUSED(H, H2, suffix, instruction) \
    __WS_BOTH H __hfma##suffix(H a, H b, H c) { H d; asm(instruction " %0, %1, %2, %3;" : "=h"(d.__value) : "h"(a.__value), "h"(b.__value), "h"(c.__value)); return d; } \
    __WS_BOTH H2 __hfma2##suffix(H2 a, H2 b, H2 c) { return {__hfma##suffix(a.x, b.x, c.x), __hfma##suffix(a.y, b.y, c.y)}; }
#define __WS16_OPERATOR(H, H2, op, name, name2) \
    __WS16_ONLY(H) H operator op(T a, T b) { return name(a, b); } __WS_BOTH H2 operator op(H2 a, H2 b) { return name2(a, b); } \
    __WS_BOTH H &operator op##=(H &a, H b) { return a = name(a, b); } __WS_BOTH H2 &operator op##=(H2 &a, H2 b) { return a = name2(a, b); }
#define __WS16_ROUNDED(H, H2, ptx, op, name) \
    __WS16_BINARY(H, H2, __h##name, __h##name##2, #name "." ptx) __WS16_BINARY(H, H2, __h##name##_rn, __h##name##2_rn, #name "." ptx) \
    __WS16_BINARY(H, H2, __h##name##_sat, __h##name##2_sat, #name ".sat." ptx) __WS16_OPERATOR(H, H2, op, __h##name, __h##name##2)
#define __WS16_STEP(H, H2, op, name) \
    __WS_BOTH H &operator op(H &a) { return a = name(a, H(1)); } __WS_BOTH H operator op(H &a, int) { H old = a; op a; return old; } \
    __WS_BOTH H2 &operator op(H2 &a) { op a.x; op a.y; return a; } __WS_BOTH H2 operator op(H2 &a, int) { H2 old = a; op a; return old; }
#define __WS16_FUNCTION(H, H2, name, name2, result) \
    __WS_BOTH H name(H a) { float x = a; return result; } __WS_BOTH H2 name2(H2 a) { return {name(a.x), name(a.y)}; }
#define __WS16_MATHS(H, H2, name) __WS16_FUNCTION(H, H2, h##name, h2##name, name##f(x))

#define __WS16_ARITHMETIC(H, H2, ptx) \
    __WS16_ROUNDED(H, H2, ptx, +, add) __WS16_ROUNDED(H, H2, ptx, -, sub) __WS16_ROUNDED(H, H2, ptx, *, mul) \
    __WS16_BINARY(H, H2, __hdiv, __h2div, "div.rn." ptx) __WS16_OPERATOR(H, H2, /, __hdiv, __h2div) \
    __WS16_BINARY(H, H2, __hmax, __hmax2, "max." ptx) __WS16_BINARY(H, H2, __hmax_nan, __hmax2_nan, "max.NaN." ptx) \
    __WS16_BINARY(H, H2, __hmin, __hmin2, "min." ptx) __WS16_BINARY(H, H2, __hmin_nan, __hmin2_nan, "min.NaN." ptx) \
    __WS16_FUSED(H, H2, , "fma.rn." ptx) __WS16_FUSED(H, H2, _sat, "fma.rn.sat." ptx) __WS16_FUSED(H, H2, _relu, "fma.rn.relu." ptx) \
    __WS16_FUNCTION(H, H2, __hneg, __hneg2, -x) __WS16_FUNCTION(H, H2, __habs, __habs2, fabsf(x)) \
    __WS16_FUNCTION(H, H2, hrcp, h2rcp, 1.0f / x) __WS16_FUNCTION(H, H2, htanh_approx, h2tanh_approx, tanhf(x)) \
    __WS16_MATHS(H, H2, ceil) __WS16_MATHS(H, H2, floor) __WS16_MATHS(H, H2, rint) __WS16_MATHS(H, H2, trunc) __WS16_MATHS(H, H2, sqrt) \
    __WS16_MATHS(H, H2, rsqrt) __WS16_MATHS(H, H2, exp) __WS16_MATHS(H, H2, exp2) __WS16_MATHS(H, H2, exp10) __WS16_MATHS(H, H2, log) \
    __WS16_MATHS(H, H2, log2) __WS16_MATHS(H, H2, log10) __WS16_MATHS(H, H2, sin) __WS16_MATHS(H, H2, cos) __WS16_MATHS(H, H2, tanh) \
    __WS16_STEP(H, H2, ++, __hadd) __WS16_STEP(H, H2, --, __hsub) \
    __WS16_ONLY(H) H operator-(T a) { return __hneg(a); } __WS_BOTH H2 operator-(H2 a) { return __hneg2(a); } \
    __WS16_ONLY(H) H operator+(T a) { return a; } __WS_BOTH H2 operator+(H2 a) { return a; } \
    __WS_BOTH H2 __hcmadd(H2 a, H2 b, H2 c) { return {__hfma(__hneg(a.y), b.y, __hfma(a.x, b.x, c.x)), __hfma(a.y, b.x, __hfma(a.x, b.y, c.y))}; }

#define __WS16_TEST(H, H2, name, holds) \
    __WS_BOTH bool __h##name(H left, H right) { float a = left, b = right; return holds; } \
    __WS_BOTH H2 __h##name##2(H2 a, H2 b) { return {H((float)__h##name(a.x, b.x)), H((float)__h##name(a.y, b.y))}; } \
    __WS_BOTH unsigned __h##name##2_mask(H2 a, H2 b) { return (__h##name(a.x, b.x) ? 0xffffu : 0) | (__h##name(a.y, b.y) ? 0xffff0000u : 0); } \
    __WS_BOTH bool __hb##name##2(H2 a, H2 b) { return __h##name(a.x, b.x) && __h##name(a.y, b.y); }
#define __WS16_RELATION(H2, op, name) __WS_BOTH bool operator op(H2 a, H2 b) { return __hb##name##2(a, b); }
#define __WS16_TESTS(H, H2) \
    __WS16_TEST(H, H2, eq, a == b) __WS16_TEST(H, H2, ne, a < b || a > b) __WS16_TEST(H, H2, equ, !(a < b || a > b)) __WS16_TEST(H, H2, neu, a != b) \
    __WS16_TEST(H, H2, lt, a < b) __WS16_TEST(H, H2, le, a <= b) __WS16_TEST(H, H2, ltu, !(a >= b)) __WS16_TEST(H, H2, leu, !(a > b)) \
    __WS16_TEST(H, H2, gt, a > b) __WS16_TEST(H, H2, ge, a >= b) __WS16_TEST(H, H2, gtu, !(a <= b)) __WS16_TEST(H, H2, geu, !(a < b)) \
    __WS16_RELATION(H2, ==, eq) __WS16_RELATION(H2, !=, neu) __WS16_RELATION(H2, <, lt) __WS16_RELATION(H2, <=, le) __WS16_RELATION(H2, >, gt) __WS16_RELATION(H2, >=, ge) \
    __WS_BOTH bool __hisnan(H a) { return __hneu(a, a); } \
    __WS_BOTH H2 __hisnan2(H2 a) { return __hneu2(a, a); } \
    __WS_BOTH int __hisinf(H a) { float x = a; return (x == __builtin_inff()) - (x == -__builtin_inff()); }

#define __WS16_ROUND(H, name, T, instruction, letter) \
    __WS_BOTH H name(T x) { H d; asm(instruction " %0, %1;" : "=h"(d.__value) : letter(x)); return d; }
#define __WS16_WHOLE(H, word, ptx, suffix, mode, name, T, whole, letter) \
    __WS16_ROUND(H, __##name##2##word##_##suffix, T, "cvt." mode "." ptx "." whole, letter) \
    __WS_BOTH T __##word##2##name##_##suffix(H x) { T d; asm("cvt." mode "i." whole "." ptx " %0, %1;" : "=" letter(d) : "h"(x.__value)); return d; }
#define __WS16_MODE(H, word, ptx, suffix, mode) \
    __WS16_ROUND(H, __float2##word##_##suffix, float, "cvt." mode "." ptx ".f32", "f") \
    __WS16_WHOLE(H, word, ptx, suffix, mode, short, short, "s16", "h") __WS16_WHOLE(H, word, ptx, suffix, mode, ushort, unsigned short, "u16", "h") \
    __WS16_WHOLE(H, word, ptx, suffix, mode, int, int, "s32", "r") __WS16_WHOLE(H, word, ptx, suffix, mode, uint, unsigned, "u32", "r") \
    __WS16_WHOLE(H, word, ptx, suffix, mode, ll, long long, "s64", "l") __WS16_WHOLE(H, word, ptx, suffix, mode, ull, unsigned long long, "u64", "l")

#define __WS16_CONVERSIONS(H, H2, word, ptx) \
    __WS16_MODE(H, word, ptx, rn, "rn") __WS16_MODE(H, word, ptx, rz, "rz") __WS16_MODE(H, word, ptx, rd, "rm") __WS16_MODE(H, word, ptx, ru, "rp") \
    __WS_BOTH H __float2##word(float x) { return x; } \
    __WS_BOTH H __double2##word(double x) { return x; } \
    __WS_BOTH float __##word##2float(H x) { return x; } \
    __WS_BOTH signed char __##word##2char_rz(H x) { return (signed char)x; } \
    __WS_BOTH unsigned char __##word##2uchar_rz(H x) { return (unsigned char)x; } \
    __WS_BOTH H2 make_##word##2(H x, H y) { return {x, y}; } \
    __WS_BOTH H2 __halves2##word##2(H x, H y) { return {x, y}; } \
    __WS_BOTH H2 __##word##2##word##2(H x) { return {x, x}; } \
    __WS_BOTH H2 __floats2##word##2_rn(float x, float y) { return {x, y}; } \
    __WS_BOTH H2 __float2##word##2_rn(float x) { return {x, x}; } \
    __WS_BOTH H2 __float22##word##2_rn(float2 both) { return {both.x, both.y}; } \
    __WS_BOTH float2 __##word##22float2(H2 both) { return {both.x, both.y}; } \
    __WS_BOTH H __low2##word(H2 both) { return both.x; } \
    __WS_BOTH H __high2##word(H2 both) { return both.y; } \
    __WS_BOTH H2 __low2##word##2(H2 both) { return {both.x, both.x}; } \
    __WS_BOTH H2 __high2##word##2(H2 both) { return {both.y, both.y}; } \
    __WS_BOTH H2 __lows2##word##2(H2 a, H2 b) { return {a.x, b.x}; } \
    __WS_BOTH H2 __highs2##word##2(H2 a, H2 b) { return {a.y, b.y}; } \
    __WS_BOTH H2 __lowhigh2highlow(H2 both) { return {both.y, both.x}; } \
    __WS_BOTH float __low2float(H2 both) { return both.x; } \
    __WS_BOTH float __high2float(H2 both) { return both.y; } \
    __WS_BOTH unsigned short __##word##_as_ushort(H x) { return x.__value; } \
    __WS_BOTH short __##word##_as_short(H x) { return x.__value; } \
    __WS_BOTH H __ushort_as_##word(unsigned short x) { return H##_raw{x}; } \
    __WS_BOTH H __short_as_##word(short x) { return H##_raw{(unsigned short)x}; }

#define __WS16_ATOMICS(H, H2, ptx) \
    __WS_DEVICE H atomicAdd(H *at, H by) { H old; asm volatile("atom.add.noftz." ptx " %0, [%1], %2;" : "=h"(old.__value) : "l"(at), "h"(by.__value)); return old; } \
    __WS_DEVICE H2 atomicAdd(H2 *at, H2 by) { H2 old; asm volatile("atom.add.noftz." ptx "x2 %0, [%1], %2;" : "=r"((unsigned &)old) : "l"(at), "r"((unsigned &)by)); return old; }

#define __WS16(H, H2, word, ptx) \
    __WS16_TYPES(H, H2, ptx) __WS16_ARITHMETIC(H, H2, ptx) __WS16_TESTS(H, H2) __WS16_CONVERSIONS(H, H2, word, ptx) __WS16_ATOMICS(H, H2, ptx) \
    __WS_SHUFFLES(H) __WS_SHUFFLES(H2)
