// CUDA's vector types, and the variables that place a thread.
#pragma once

#ifdef __HIP__
#include "hip_vectors.h"
#else
#define __WS_LANES 32
#define __WS_VECTOR_TYPES(name, T) \
    struct name##1 { T x; }; \
    struct __align__(2 * sizeof(T)) name##2 { T x, y; }; \
    struct name##3 { T x, y, z; }; \
    struct __align__(sizeof(T) < 4 ? 4 * sizeof(T) : 16) name##4 { T x, y, z, w; };
#endif

#define __WS_VECTORS(name, T) __WS_VECTOR_TYPES(name, T) \
    __WS_BOTH constexpr name##1 make_##name##1(T x) { return name##1{x}; } \
    __WS_BOTH constexpr name##2 make_##name##2(T x, T y) { return {x, y}; } \
    __WS_BOTH constexpr name##3 make_##name##3(T x, T y, T z) { return {x, y, z}; } \
    __WS_BOTH constexpr name##4 make_##name##4(T x, T y, T z, T w) { return {x, y, z, w}; }
__WS_VECTORS(char, signed char) __WS_VECTORS(uchar, unsigned char) __WS_VECTORS(short, short) __WS_VECTORS(ushort, unsigned short)
__WS_VECTORS(int, int) __WS_VECTORS(uint, unsigned) __WS_VECTORS(long, long) __WS_VECTORS(ulong, unsigned long)
__WS_VECTORS(longlong, long long) __WS_VECTORS(ulonglong, unsigned long long) __WS_VECTORS(float, float) __WS_VECTORS(double, double)

struct dim3 {
    unsigned x, y, z;
    constexpr dim3(unsigned x = 1, unsigned y = 1, unsigned z = 1) : x(x), y(y), z(z) {}
    constexpr dim3(uint3 other) : x(other.x), y(other.y), z(other.z) {}
    constexpr operator uint3() const { return {x, y, z}; }
};

extern const __device__ uint3 threadIdx, blockIdx;
extern const __device__ dim3 blockDim, gridDim;
constexpr int warpSize = __WS_LANES;
