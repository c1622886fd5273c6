// What every CUDA file sees without including anything.
#pragma once

#define __CUDACC__ 1
#define __NVCC__ 1
#define __CUDACC_VER_MAJOR__ 12
#define __CUDACC_VER_MINOR__ 4
#define __CUDACC_EXTENDED_LAMBDA__ 1
#define __CUDA_RUNTIME_H__
#define __DRIVER_TYPES_H__
#define CUDA_VERSION 12040
#define CUDART_VERSION 12040

// Headers that see this one take clang's way, which needs its own CUDA headers.
#undef __CUDA__

#define __host__ __attribute__((host))
#define __device__ __attribute__((device))
#define __global__ __attribute__((global))
#define __shared__ __attribute__((shared))
#define __ws_local __attribute__((annotate("__ws_local")))
#define __constant__ __attribute__((constant))
#define __managed__ __attribute__((device))
#define __forceinline__ inline
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __builtin_align__(bytes) __align__(bytes)
#define __launch_bounds__(...)
#define __cluster_dims__(...) __attribute__((annotate("__ws_cluster" __VA_OPT__(,) __VA_ARGS__)))
#define __maxnreg__(...)
#define __grid_constant__
#define __device_builtin__
#define CUDART_CB

#include "c.h"
#include "vectors.h"
#include "runtime.h"
#include "intrinsics.h"
#include "heap.h"
#include "scoped.h"
#ifdef __HIP__
#include "wavefront.h"
#else
#include "warp.h"
#endif
#include "hopper.h"
