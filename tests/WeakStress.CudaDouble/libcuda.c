/* A stand-in for NVIDIA's libcuda.so.1. Each entry has the driver's own C signature, so that
   a caller with the wrong one goes wrong here too, and hands its arguments to FakeDriver.cs. */
#include <stddef.h>
#include <stdint.h>

typedef int (*Handler)(const char *name, const int64_t *arguments);
typedef unsigned long long DevicePointer;
typedef void *Handle;

static Handler handler;

void set_handler(Handler managed) { handler = managed; }

#define NOT_INITIALIZED 3
#define P(pointer) (int64_t)(intptr_t)(pointer)
#define FORWARD(...) { return handler ? handler(__func__, (const int64_t[]){__VA_ARGS__}) : NOT_INITIALIZED; }

int cuInit(unsigned flags) FORWARD(flags)
int cuGetErrorString(int error, const char **text) FORWARD(error, P(text))
int cuDriverGetVersion(int *version) FORWARD(P(version))
int cuDeviceGetCount(int *count) FORWARD(P(count))
int cuDeviceGet(int *device, int ordinal) FORWARD(P(device), ordinal)
int cuDeviceGetName(char *name, int length, int device) FORWARD(P(name), length, device)
int cuDeviceTotalMem_v2(size_t *bytes, int device) FORWARD(P(bytes), device)
int cuDeviceGetAttribute(int *value, int attribute, int device) FORWARD(P(value), attribute, device)

int cuCtxCreate_v2(Handle *context, unsigned flags, int device) FORWARD(P(context), flags, device)
int cuCtxDestroy_v2(Handle context) FORWARD(P(context))
int cuCtxSetCurrent(Handle context) FORWARD(P(context))
int cuCtxSynchronize(void) FORWARD(0)

int cuMemAlloc_v2(DevicePointer *memory, size_t bytes) FORWARD(P(memory), bytes)
int cuMemFree_v2(DevicePointer memory) FORWARD(memory)
int cuMemcpyAsync(DevicePointer to, DevicePointer from, size_t bytes, Handle stream) FORWARD(to, from, bytes, P(stream))
int cuMemsetD8Async(DevicePointer to, unsigned char value, size_t bytes, Handle stream) FORWARD(to, value, bytes, P(stream))

int cuModuleLoadDataEx(Handle *module, const void *image, unsigned count, int *options, void **values)
    FORWARD(P(module), P(image), count, P(options), P(values))
int cuModuleUnload(Handle module) FORWARD(P(module))
int cuModuleGetFunction(Handle *function, Handle module, const char *name) FORWARD(P(function), P(module), P(name))
int cuFuncSetAttribute(Handle function, int attribute, int value) FORWARD(P(function), attribute, value)
int cuOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, Handle function, int threads, size_t shared)
    FORWARD(P(blocks), P(function), threads, shared)
int cuLaunchKernel(Handle function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
                   unsigned shared, Handle stream, void **arguments, void **extra)
    FORWARD(P(function), gx, gy, gz, bx, by, bz, shared, P(stream), P(arguments), P(extra))

int cuEventCreate(Handle *event, unsigned flags) FORWARD(P(event), flags)
int cuEventRecord(Handle event, Handle stream) FORWARD(P(event), P(stream))
int cuEventSynchronize(Handle event) FORWARD(P(event))
int cuEventElapsedTime(float *milliseconds, Handle start, Handle end) FORWARD(P(milliseconds), P(start), P(end))
