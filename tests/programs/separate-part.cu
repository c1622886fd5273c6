#include <cstdio>

__device__ int total = 100;

static __device__ __noinline__ int scaled(int value) { return 5 * value; }

__device__ void record(int value) {
#ifdef PLAIN
    total += scaled(value); // finding
#else
    atomicAdd(&total, scaled(value));
#endif
    if (value == 0) printf("second\n");
}
