// What every HIP file sees: CUDA's prelude, with wavefronts for warps, and HIP's own names.
#pragma once
#include "cuda.h"

#undef __CUDACC__
#undef __NVCC__
#undef __CUDACC_VER_MAJOR__
#undef __CUDACC_VER_MINOR__
#undef __CUDACC_EXTENDED_LAMBDA__
#undef CUDA_VERSION
#undef CUDART_VERSION

#define __HIPCC__ 1
#define __HIP_DEVICE_COMPILE__ 1
#define __HIP_PLATFORM_AMD__ 1
#define __HIP_CLANG_ONLY__ 1
#define __AMDGCN__ 1
#define __AMDGPU__ 1
#define HIP_VERSION_MAJOR 7
#define HIP_VERSION_MINOR 0
#define HIP_VERSION_PATCH 0
#define HIP_VERSION 70000000
#define HIP_INCLUDE_HIP_HIP_RUNTIME_H

#define HIP_DYNAMIC_SHARED(type, name) extern __shared__ type name[];
#define HIP_KERNEL_NAME(...) __VA_ARGS__
#define HIP_SYMBOL(name) name
#define hipLaunchKernelGGL(kernel, grid, block, shared, stream, ...) (kernel)<<<(grid), (block), (shared), (stream)>>>(__VA_ARGS__)
#define hipThreadIdx_x threadIdx.x
#define hipThreadIdx_y threadIdx.y
#define hipThreadIdx_z threadIdx.z
#define hipBlockIdx_x blockIdx.x
#define hipBlockIdx_y blockIdx.y
#define hipBlockIdx_z blockIdx.z
#define hipBlockDim_x blockDim.x
#define hipBlockDim_y blockDim.y
#define hipBlockDim_z blockDim.z
#define hipGridDim_x gridDim.x
#define hipGridDim_y gridDim.y
#define hipGridDim_z gridDim.z

// Nothing of the runtime is ever run.
typedef enum hipError_t {
    hipSuccess, hipErrorInvalidValue, hipErrorOutOfMemory, hipErrorInvalidDevice = 101, hipErrorNotSupported = 801, hipErrorUnknown = 999
} hipError_t;
enum hipMemcpyKind { hipMemcpyHostToHost, hipMemcpyHostToDevice, hipMemcpyDeviceToHost, hipMemcpyDeviceToDevice, hipMemcpyDefault };
typedef cudaStream_t hipStream_t;
typedef cudaEvent_t hipEvent_t;
typedef unsigned long long hipTextureObject_t, hipSurfaceObject_t;
struct hipDeviceProp_t;
#define hipStreamDefault 0
const char *hipGetErrorString(hipError_t);
#define __WS_HIP_RUNTIME(name) template <class... Arguments> hipError_t hip##name(const Arguments &...);
__WS_HIP_RUNTIME(Malloc) __WS_HIP_RUNTIME(MallocManaged) __WS_HIP_RUNTIME(HostMalloc) __WS_HIP_RUNTIME(Free) __WS_HIP_RUNTIME(HostFree)
__WS_HIP_RUNTIME(Memcpy) __WS_HIP_RUNTIME(MemcpyAsync) __WS_HIP_RUNTIME(MemcpyToSymbol) __WS_HIP_RUNTIME(MemcpyFromSymbol) __WS_HIP_RUNTIME(Memset)
__WS_HIP_RUNTIME(MemsetAsync) __WS_HIP_RUNTIME(DeviceSynchronize) __WS_HIP_RUNTIME(StreamSynchronize) __WS_HIP_RUNTIME(GetLastError)
__WS_HIP_RUNTIME(SetDevice) __WS_HIP_RUNTIME(GetDevice) __WS_HIP_RUNTIME(LaunchKernel) __WS_HIP_RUNTIME(LaunchCooperativeKernel)

// The atomics that HIP has beyond CUDA's.
#define __WS_HIP_REAL(T) __WS_SCOPED(T, Sub, T) __WS_SCOPED(T, Min, T) __WS_SCOPED(T, Max, T) __WS_SCOPED(T, CAS, T, T) \
    __WS_HIP_SAFETY(T, Add) __WS_HIP_SAFETY(T, Min) __WS_HIP_SAFETY(T, Max)
#define __WS_HIP_SAFETY(T, name) \
    __WS_DEVICE T safeAtomic##name(T *at, T value) { return atomic##name(at, value); } __WS_DEVICE T unsafeAtomic##name(T *at, T value) { return atomic##name(at, value); }
__WS_INTEGER_ATOMICS(unsigned long) __WS_SCOPED(double, Exch, double) __WS_HIP_REAL(float) __WS_HIP_REAL(double)
__WS_DEVICE void atomicAddNoRet(float *at, float by) { atomicAdd(at, by); }

#define __HIP_MEMORY_SCOPE_SINGLETHREAD 1
#define __HIP_MEMORY_SCOPE_WAVEFRONT 2
#define __HIP_MEMORY_SCOPE_WORKGROUP 3
#define __HIP_MEMORY_SCOPE_AGENT 4
#define __HIP_MEMORY_SCOPE_SYSTEM 5

// These count from the narrowest, and those of the scoped builtins from the widest.
#define __WS_HIP_UPDATE(name, scoped) template <class T> __device__ T __ws_hip_##name(volatile T *at, __ws_same<T> value, int order, int scope) \
    { return __ws_scoped_##scoped(at, value, order, __HIP_MEMORY_SCOPE_SYSTEM - scope); }
__WS_HIP_UPDATE(exchange, exchange_n) __WS_HIP_UPDATE(add, fetch_add) __WS_HIP_UPDATE(sub, fetch_sub) __WS_HIP_UPDATE(bit_and, fetch_and)
__WS_HIP_UPDATE(bit_or, fetch_or) __WS_HIP_UPDATE(bit_xor, fetch_xor) __WS_HIP_UPDATE(min, fetch_min) __WS_HIP_UPDATE(max, fetch_max)
template <class T> __device__ T __ws_hip_load(const volatile T *at, int order, int scope) { return __ws_scoped_load_n(at, order, __HIP_MEMORY_SCOPE_SYSTEM - scope); }
template <class T> __device__ void __ws_hip_store(volatile T *at, __ws_same<T> value, int order, int scope) { __ws_scoped_store_n(at, value, order, __HIP_MEMORY_SCOPE_SYSTEM - scope); }
template <class T> __device__ bool __ws_hip_compare(volatile T *at, T *expected, __ws_same<T> value, int success, int failure, int scope)
{
    return __ws_scoped_compare_exchange_n(at, expected, value, false, success, failure, __HIP_MEMORY_SCOPE_SYSTEM - scope);
}
#define __hip_atomic_load __ws_hip_load
#define __hip_atomic_store __ws_hip_store
#define __hip_atomic_exchange __ws_hip_exchange
#define __hip_atomic_compare_exchange_strong __ws_hip_compare
#define __hip_atomic_compare_exchange_weak __ws_hip_compare
#define __hip_atomic_fetch_add __ws_hip_add
#define __hip_atomic_fetch_sub __ws_hip_sub
#define __hip_atomic_fetch_and __ws_hip_bit_and
#define __hip_atomic_fetch_or __ws_hip_bit_or
#define __hip_atomic_fetch_xor __ws_hip_bit_xor
#define __hip_atomic_fetch_min __ws_hip_min
#define __hip_atomic_fetch_max __ws_hip_max

__WS_DEVICE long long wall_clock64() { return clock64(); }
__WS_DEVICE long long __clock64() { return clock64(); }
__WS_DEVICE long long __clock() { return clock64(); }
#ifndef __WS_INSTALLED
__device__ void abort();
#endif
__WS_DEVICE unsigned __smid()
{
    __ws_note("__smid gives the block's index, as if no two blocks shared a compute unit");
    return __ws_block();
}

#define __WS_HIP_FIELD(T, bits) \
    __WS_DEVICE T __bitextract_u##bits(T from, unsigned at, unsigned width) { return from >> (at & bits - 1) & ((T)1 << (width & bits - 1)) - 1; } \
    __WS_DEVICE T __bitinsert_u##bits(T into, T field, unsigned at, unsigned width) \
    { T mask = ((T)1 << (width & bits - 1)) - 1 << (at & bits - 1); return into & ~mask | field << (at & bits - 1) & mask; }
__WS_HIP_FIELD(unsigned, 32) __WS_HIP_FIELD(uint64_t, 64)

#include "amdgcn.h"
