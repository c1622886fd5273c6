// What CUDA code takes from the C library.
#pragma once

// Functions are templates with a parameter that nobody can name, so a user's own of the same name always wins.
// Those with no body are the translator's builtins.
struct __ws_builtin;
#define __WS_DEVICE template <__ws_builtin * = nullptr> __device__
#define __WS_BOTH template <__ws_builtin * = nullptr> __host__ __device__

// For a function that an installed library declares for the host.
#ifdef __WS_INSTALLED
#define __WS_BESIDE_LIBRARY __device__
#else
#define __WS_BESIDE_LIBRARY __host__ __device__
#endif

template <bool, class T = void> struct __ws_enable {};
template <class T> struct __ws_enable<true, T> { using type = T; };
template <class T> struct __ws_identity { using type = T; };
template <class T> using __ws_same = typename __ws_identity<T>::type;
template <class T, class... Numbers> using __ws_for_numbers = typename __ws_enable<((__is_arithmetic(Numbers) || __is_enum(Numbers)) && ...), T>::type;

typedef unsigned long size_t;
typedef long ptrdiff_t, ssize_t, intptr_t, intmax_t, clock_t, time_t, off_t;
typedef unsigned long uintptr_t, uintmax_t;
#define __WS_SIZED(bits, type) \
    typedef signed type int##bits##_t, int_least##bits##_t; \
    typedef unsigned type uint##bits##_t, uint_least##bits##_t, u_int##bits##_t;
__WS_SIZED(8, char) __WS_SIZED(16, short) __WS_SIZED(32, int) __WS_SIZED(64, long)
typedef signed char int_fast8_t;
typedef long int_fast16_t, int_fast32_t, int_fast64_t;
typedef unsigned char uint_fast8_t, u_char;
typedef unsigned long uint_fast16_t, uint_fast32_t, uint_fast64_t, ulong, u_long;
typedef unsigned short ushort, u_short;
typedef unsigned uint, u_int;
typedef struct _IO_FILE FILE;

#define NULL __null
#define offsetof(type, member) __builtin_offsetof(type, member)
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 2147483647
#define CLOCKS_PER_SEC 1000000L

#define LLONG_MAX __LONG_LONG_MAX__
#define LLONG_MIN (-LLONG_MAX - 1)
#define ULLONG_MAX (~0ULL)
#define INT8_MAX SCHAR_MAX
#define INT8_MIN SCHAR_MIN
#define UINT8_MAX UCHAR_MAX
#define INT16_MAX SHRT_MAX
#define INT16_MIN SHRT_MIN
#define UINT16_MAX USHRT_MAX
#define INT32_MAX INT_MAX
#define INT32_MIN INT_MIN
#define UINT32_MAX __UINT32_MAX__
#define INT64_MAX LONG_MAX
#define INT64_MIN LONG_MIN
#define UINT64_MAX ULONG_MAX
#define SIZE_MAX ULONG_MAX
#define UINTPTR_MAX ULONG_MAX
#define INT32_C(n) n
#define UINT32_C(n) n##U
#define INT64_C(n) n##L
#define UINT64_C(n) n##UL
#define PRId32 "d"
#define PRIu32 "u"
#define PRIx32 "x"
#define PRId64 "ld"
#define PRIu64 "lu"
#define PRIx64 "lx"

#include "constants.h"

__host__ __device__ void __ws_fail(const char *message);
__host__ __device__ void __ws_exit();
__host__ __device__ void __ws_refuse(const char *feature), __ws_note(const char *caveat);
extern "C" __WS_BESIDE_LIBRARY int printf(const char *format, ...);
__WS_BOTH void *memcpy(void *to, const void *from, size_t bytes);
__WS_BOTH void *memset(void *to, int value, size_t bytes);
__WS_BOTH clock_t clock();
#include "assert.h"

__WS_BOTH int memcmp(const void *left, const void *right, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        if (int difference = ((const unsigned char *)left)[i] - ((const unsigned char *)right)[i])
            return difference;
    return 0;
}

// Host functions, so that code which launches kernels compiles far enough to name their instances.
#ifndef __WS_INSTALLED
void *calloc(size_t, size_t), exit(int), abort(), srand(unsigned);
int rand(), atoi(const char *), fprintf(FILE *, const char *, ...), fflush(FILE *);
extern FILE *stdout, *stderr;
#endif

// An installed C++ library has its own forms for integers and for mixed arguments.
#ifdef __WS_INSTALLED
template <class... Numbers> using __ws_for_promoted = typename __ws_enable<(__is_void(Numbers) && ...), __ws_builtin *>::type;
#else
template <class... Numbers> using __ws_for_promoted = __ws_for_numbers<__ws_builtin *, Numbers...>;
#endif

#define __WS_MATH1(name) \
    __WS_BOTH float name##f(float); __WS_BOTH float name(float); __WS_BOTH double name(double); \
    template <class A, __ws_for_promoted<A> = nullptr> __host__ __device__ double name(A);
#define __WS_MATH2(name) \
    __WS_BOTH float name##f(float, float); __WS_BOTH float name(float, float); __WS_BOTH double name(double, double); \
    template <class A, class B, __ws_for_promoted<A, B> = nullptr> __host__ __device__ double name(A, B);
#define __WS_MATH(name, ...) \
    __WS_BOTH float name##f(float, __VA_ARGS__); __WS_BOTH float name(float, __VA_ARGS__); __WS_BOTH double name(double, __VA_ARGS__);
#define __WS_TEST(name) \
    __WS_BOTH bool name(float); __WS_BOTH bool name(double); \
    template <class A, __ws_for_promoted<A> = nullptr> __host__ __device__ bool name(A);
#define __WS_ROUND(type, name, rounding) \
    __WS_BOTH type name##f(float x) { return (type)rounding(x); } __WS_BOTH type name(double x) { return (type)rounding(x); }

#define __WS_EACH_MATH1(f) f(acos) f(acosh) f(asin) f(asinh) f(atan) f(atanh) f(cbrt) f(ceil) f(cos) f(cosh) f(erf) f(erfc) f(exp) f(exp2) f(expm1) \
    f(fabs) f(floor) f(lgamma) f(log) f(log10) f(log1p) f(log2) f(logb) f(nearbyint) f(rint) f(round) f(sin) f(sinh) f(sqrt) f(tan) f(tanh) f(tgamma) f(trunc)
#define __WS_EACH_MATH2(f) f(atan2) f(copysign) f(fdim) f(fmax) f(fmin) f(fmod) f(hypot) f(nextafter) f(pow) f(remainder)
__WS_EACH_MATH1(__WS_MATH1) __WS_EACH_MATH2(__WS_MATH2)
__WS_MATH1(cospi) __WS_MATH1(sinpi) __WS_MATH1(exp10) __WS_MATH1(rsqrt) __WS_MATH1(rcbrt) __WS_MATH1(normcdf) __WS_MATH2(rhypot)
__WS_MATH(ldexp, int) __WS_MATH(scalbn, int) __WS_MATH(frexp, int *)
__WS_TEST(isnan) __WS_TEST(isinf) __WS_TEST(isfinite) __WS_TEST(signbit)
__WS_ROUND(long, lrint, rint) __WS_ROUND(long long, llrint, rint) __WS_ROUND(long, lround, round) __WS_ROUND(long long, llround, round)
__WS_BOTH float pow(float, int);
__WS_BOTH int ilogbf(float); __WS_BOTH int ilogb(double);
__WS_BOTH float fmaf(float, float, float); __WS_BOTH float fma(float, float, float); __WS_BOTH double fma(double, double, double);
__WS_BOTH float modff(float, float *); __WS_BOTH float modf(float, float *); __WS_BOTH double modf(double, double *);
__WS_BOTH void sincosf(float, float *, float *); __WS_BOTH void sincos(float, float *, float *); __WS_BOTH void sincos(double, double *, double *);
__WS_BOTH void sincospif(float, float *, float *); __WS_BOTH void sincospi(double, double *, double *);
__WS_BOTH int abs(int); __WS_BOTH long abs(long); __WS_BOTH long long abs(long long); __WS_BOTH float abs(float); __WS_BOTH double abs(double);
__WS_BOTH long labs(long); __WS_BOTH long long llabs(long long);
__WS_BOTH float nanf(const char *) { return NAN; }
__WS_BOTH double nan(const char *) { return NAN; }

namespace std {}
