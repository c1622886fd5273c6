// Calls a function of another module, and shares a variable with it. Both have a private function and a string of the same name.
#include <cstdio>

extern __device__ int total;
__device__ void record(int value);

static __device__ __noinline__ int scaled(int value) { return 2 * value; }

__global__ void gather() {
    record(scaled(threadIdx.x));
    if (threadIdx.x == 0) printf("first\n");
}

int main() {
    int result;
    gather<<<1, 4>>>();
    cudaMemcpyFromSymbol(&result, total, sizeof result);
    return result == 100 + 60 ? 0 : 1;
}
