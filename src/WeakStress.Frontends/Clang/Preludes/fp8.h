// CUDA's 8-bit floats, alone, in pairs and in fours. They have conversions and no arithmetic.
#pragma once
#include "bfloat16.h"

#define __CUDA_FP8_H__
#define __CUDA_FP8_TYPES_EXIST__

typedef unsigned char __nv_fp8_storage_t;
typedef unsigned short __nv_fp8x2_storage_t;
typedef unsigned __nv_fp8x4_storage_t;
enum __nv_saturation_t { __NV_NOSAT, __NV_SATFINITE };
enum __nv_fp8_interpretation_t { __NV_E4M3, __NV_E5M2 };

// PTX has only the conversion that saturates. The other overflows past the midpoint between the largest number and the next.
template <class T> __host__ __device__ unsigned char __ws_to_fp8(T x, __nv_saturation_t saturation, __nv_fp8_interpretation_t kind)
{
    unsigned short bits;
    if constexpr (sizeof(T) == 8) {
        if (kind == __NV_E4M3) asm("cvt.rn.satfinite.e4m3x2.f64 %0, %1, %1;" : "=h"(bits) : "d"(x));
        else asm("cvt.rn.satfinite.e5m2x2.f64 %0, %1, %1;" : "=h"(bits) : "d"(x));
    } else {
        if (kind == __NV_E4M3) asm("cvt.rn.satfinite.e4m3x2.f32 %0, %1, %1;" : "=h"(bits) : "f"(x));
        else asm("cvt.rn.satfinite.e5m2x2.f32 %0, %1, %1;" : "=h"(bits) : "f"(x));
    }
    T size = x < 0 ? -x : x;
    return bits + (saturation == __NV_NOSAT && (kind == __NV_E4M3 ? size > 464 : size >= 61440));
}

__WS_BOTH __half2_raw __nv_cvt_fp8x2_to_halfraw2(__nv_fp8x2_storage_t x, __nv_fp8_interpretation_t kind)
{
    unsigned both;
    if (kind == __NV_E4M3) asm("cvt.rn.f16x2.e4m3x2 %0, %1;" : "=r"(both) : "h"(x));
    else asm("cvt.rn.f16x2.e5m2x2 %0, %1;" : "=r"(both) : "h"(x));
    return {(unsigned short)both, (unsigned short)(both >> 16)};
}
__WS_BOTH __half_raw __nv_cvt_fp8_to_halfraw(__nv_fp8_storage_t x, __nv_fp8_interpretation_t kind) { return {__nv_cvt_fp8x2_to_halfraw2(x, kind).x}; }

#define __WS8_FROM(name, T, T2, Held, Held2, Wide) \
    __WS_BOTH __nv_fp8_storage_t __nv_cvt_##name##_to_fp8(T x, __nv_saturation_t saturation, __nv_fp8_interpretation_t kind) { return __ws_to_fp8((Wide)Held(x), saturation, kind); } \
    __WS_BOTH __nv_fp8x2_storage_t __nv_cvt_##name##2_to_fp8x2(T2 raw, __nv_saturation_t saturation, __nv_fp8_interpretation_t kind) \
    { Held2 both = raw; return __ws_to_fp8((Wide)both.x, saturation, kind) | __ws_to_fp8((Wide)both.y, saturation, kind) << 8; }
__WS8_FROM(double, double, double2, double, double2, double) __WS8_FROM(float, float, float2, float, float2, float)
__WS8_FROM(halfraw, __half_raw, __half2_raw, __half, __half2, float) __WS8_FROM(bfloat16raw, __nv_bfloat16_raw, __nv_bfloat162_raw, __nv_bfloat16, __nv_bfloat162, float)

#define __WS8_TYPES(format, kind) \
    struct __nv_fp8_##format { \
        __nv_fp8_storage_t __x; \
        __nv_fp8_##format() = default; \
        __host__ __device__ explicit __nv_fp8_##format(double x) : __x(__ws_to_fp8(x, __NV_SATFINITE, kind)) {} \
        __host__ __device__ explicit __nv_fp8_##format(__half x) : __nv_fp8_##format((float)x) {} \
        __host__ __device__ explicit __nv_fp8_##format(__nv_bfloat16 x) : __nv_fp8_##format((float)x) {} \
        template <class T, __ws_for_numbers<__ws_builtin *, T> = nullptr> __host__ __device__ explicit __nv_fp8_##format(T x) : __x(__ws_to_fp8((float)x, __NV_SATFINITE, kind)) {} \
        __host__ __device__ explicit operator __half() const { return __nv_cvt_fp8_to_halfraw(__x, kind); } \
        __host__ __device__ explicit operator __nv_bfloat16() const { return (float)operator __half(); } \
        template <class T, __ws_for_numbers<__ws_builtin *, T> = nullptr> __host__ __device__ explicit operator T() const { return (T)operator __half(); } \
    }; \
    struct __nv_fp8x2_##format { \
        __nv_fp8x2_storage_t __x; \
        __nv_fp8x2_##format() = default; \
        template <class Pair, class = decltype(Pair::y)> __host__ __device__ explicit __nv_fp8x2_##format(Pair both) : __x(__nv_fp8_##format(both.x).__x | __nv_fp8_##format(both.y).__x << 8) {} \
        __host__ __device__ explicit operator __half2() const { return __nv_cvt_fp8x2_to_halfraw2(__x, kind); } \
        __host__ __device__ explicit operator float2() const { return __half22float2(operator __half2()); } \
    }; \
    struct __nv_fp8x4_##format { \
        __nv_fp8x4_storage_t __x; \
        __nv_fp8x4_##format() = default; \
        template <class Pair> __host__ __device__ explicit __nv_fp8x4_##format(Pair low, Pair high) : __x(__nv_fp8x2_##format(low).__x | (unsigned)__nv_fp8x2_##format(high).__x << 16) {} \
        __host__ __device__ explicit __nv_fp8x4_##format(float4 all) : __nv_fp8x4_##format(float2{all.x, all.y}, float2{all.z, all.w}) {} \
        __host__ __device__ explicit __nv_fp8x4_##format(double4 all) : __nv_fp8x4_##format(double2{all.x, all.y}, double2{all.z, all.w}) {} \
        __host__ __device__ explicit operator float4() const \
        { \
            __half2 low = __nv_cvt_fp8x2_to_halfraw2(__x, kind), high = __nv_cvt_fp8x2_to_halfraw2(__x >> 16, kind); \
            return {low.x, low.y, high.x, high.y}; \
        } \
    };
__WS8_TYPES(e4m3, __NV_E4M3) __WS8_TYPES(e5m2, __NV_E5M2)
