// What nvcc gives every file, where the real headers are installed. It follows cuda.h.

// The C++ library takes some of clang's builtins for names of its own, after which ours could not use them.
#include "std.h"
#include "video.h"

__device__ inline void operator delete(void *, void *) noexcept {}
__device__ inline void operator delete[](void *, void *) noexcept {}

// The C++ library's host code needs GCC's builtins as they are.
#undef __builtin_trap

// The C library spells it with an attribute that would take this for its own name.
#undef __noinline__

#define __launch_bounds__(...) __attribute__((annotate("__ws_bounds", __VA_ARGS__)))
#define __CUDACC_RELAXED_CONSTEXPR__ 1
#define __CUDACC_VER_BUILD__ 0

// Without this, Thrust 1 takes __host__ and __device__ for its own, and undefines them.
#define __HOST_DEFINES_H__

#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <new>

// nvcc lets device code call all of <cmath>. What that header includes is read first, and stays the host's.
#define _GLIBCXX_INCLUDE_NEXT_C_HEADERS
#include <math.h>
#undef _GLIBCXX_INCLUDE_NEXT_C_HEADERS
#include <bits/stl_algobase.h>
#include <limits>
#pragma clang force_cuda_host_device begin
#include <cmath>
#pragma clang force_cuda_host_device end
#include <math.h>

#ifdef __WS_RUNTIME_MAJOR
#undef __CUDA_RUNTIME_H__
#undef __DRIVER_TYPES_H__
#undef CUDA_VERSION
#undef CUDART_VERSION
#define __CUDACC_VER_MAJOR__ __WS_RUNTIME_MAJOR
#define __CUDACC_VER_MINOR__ __WS_RUNTIME_MINOR
#define CUDARTAPI
#define CUDARTAPI_CDECL
#define __cudart_builtin__
#define __device_builtin_texture_type__
#define __device_builtin_surface_type__
#define __no_return__ __attribute__((noreturn))
#define __inline_hint__
#define __nv_pure__
#define __local_maxnreg__(...)
#define __NV_SILENCE_DEPRECATION_BEGIN
#define __NV_SILENCE_DEPRECATION_END
#define __NV_SILENCE_HOST_DEPRECATION_BEGIN
#define __NV_SILENCE_HOST_DEPRECATION_END
#define __CUDA_ARCH_HAS_FEATURE__(feature) __CUDA_ARCH_FEAT_##feature
#define __CUDA_HAS_ARCH_SPECIFIC(chip) (__CUDA_ARCH_SPECIFIC__ == chip##0)
// sm_101 is a family of its own.
#define __WS_FAMILY(arch) ((arch) == 1010 ? 0 : (arch) / 100)
#define __CUDA_HAS_ARCH_FAMILY_SPECIFIC(chip) (__CUDA_ARCH_FAMILY_SPECIFIC__ >= chip##0 && __WS_FAMILY(__CUDA_ARCH_FAMILY_SPECIFIC__) == __WS_FAMILY(chip##0))

// CUDA 13's vectors of 32 bytes, which state their alignment.
#if __WS_RUNTIME_MAJOR >= 13
#define __WS_ALIGNED(name, T, bytes) \
    struct __align__(bytes) name##4_##bytes##a { T x, y, z, w; }; \
    __WS_BOTH constexpr name##4_##bytes##a make_##name##4_##bytes##a(T __x, T __y, T __z, T __w) { return {__x, __y, __z, __w}; }
#define __WS_WIDE(name, T) __WS_ALIGNED(name, T, 16) __WS_ALIGNED(name, T, 32)
__WS_WIDE(long, long) __WS_WIDE(ulong, unsigned long) __WS_WIDE(longlong, long long) __WS_WIDE(ulonglong, unsigned long long) __WS_WIDE(double, double)
#endif

// That header would otherwise include <functional> for the sake of lambdas.
#undef __CUDACC_EXTENDED_LAMBDA__
#include <cuda_runtime.h>
#define __CUDACC_EXTENDED_LAMBDA__ 1

extern "C" __host__ __device__ int cudaConfigureCall(dim3 grid, dim3 block, size_t shared = 0, cudaStream_t stream = nullptr);
extern "C" __host__ __device__ int __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared = 0, cudaStream_t stream = nullptr);
#endif
