// Enough of the runtime's types for structs and launches that host and device code share. Nothing here is ever run.
#pragma once

typedef enum cudaError { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation } cudaError_t;
enum cudaMemcpyKind { cudaMemcpyHostToHost, cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost, cudaMemcpyDeviceToDevice, cudaMemcpyDefault };
typedef struct CUstream_st *cudaStream_t;
typedef struct CUevent_st *cudaEvent_t;
typedef unsigned long long cudaTextureObject_t, cudaSurfaceObject_t;
struct cudaDeviceProp;
struct cudaPitchedPtr { void *ptr; size_t pitch, xsize, ysize; };
struct cudaExtent { size_t width, height, depth; };

extern "C" __host__ __device__ int cudaConfigureCall(dim3 grid, dim3 block, size_t shared = 0, cudaStream_t stream = nullptr);
extern "C" __host__ __device__ int __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared = 0, cudaStream_t stream = nullptr);
const char *cudaGetErrorString(cudaError_t);

#define __WS_RUNTIME(name) template <class... Arguments> cudaError_t name(const Arguments &...);
__WS_RUNTIME(cudaMalloc) __WS_RUNTIME(cudaMallocManaged) __WS_RUNTIME(cudaMallocHost) __WS_RUNTIME(cudaFree) __WS_RUNTIME(cudaFreeHost)
__WS_RUNTIME(cudaMemcpy) __WS_RUNTIME(cudaMemcpyAsync) __WS_RUNTIME(cudaMemcpyToSymbol) __WS_RUNTIME(cudaMemcpyFromSymbol) __WS_RUNTIME(cudaMemset)
__WS_RUNTIME(cudaDeviceSynchronize) __WS_RUNTIME(cudaStreamSynchronize) __WS_RUNTIME(cudaGetLastError) __WS_RUNTIME(cudaSetDevice)
__WS_RUNTIME(cudaLaunchKernel) __WS_RUNTIME(cudaLaunchCooperativeKernel)

// Textures compile, so that a kernel which reaches one is refused by name.
enum cudaTextureReadMode { cudaReadModeElementType, cudaReadModeNormalizedFloat };
enum { cudaTextureType1D = 1, cudaTextureType2D, cudaTextureType3D };
template <class T, int Dimensions = 1, cudaTextureReadMode Mode = cudaReadModeElementType> struct __attribute__((device_builtin_texture_type)) texture {};
#define __WS_TEXTURE(name) \
    template <class T, class... A> __device__ T name(cudaTextureObject_t, A...); \
    template <class T, int N, cudaTextureReadMode Mode, class... A> __device__ T name(const texture<T, N, Mode> &, A...);
__WS_TEXTURE(tex1Dfetch) __WS_TEXTURE(tex1D) __WS_TEXTURE(tex2D) __WS_TEXTURE(tex3D) __WS_TEXTURE(tex2DLayered) __WS_TEXTURE(texCubemap)

#define CUDART_INF_F INFINITY
#define CUDART_INF HUGE_VAL
#define CUDART_NAN_F NAN
#define CUDART_NAN ((double)NAN)
#define CUDART_PI M_PI
#define CUDART_PI_F ((float)M_PI)
#define CUDART_MAX_NORMAL_F FLT_MAX
