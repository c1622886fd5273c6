// A barrier across the grid by flags alone, after Xiao and Feng. Thread n of block 0 watches over block n.
// Besides the macros of orders.cuh, -D RELAX=n takes the order from just one of its four accesses.

#include "orders.cuh"

#ifndef RELAX
#define RELAX 0
#endif
#define UNLESS_RELAXED(access, name) (RELAX == access ? ORDER(relaxed) : ORDER(name))

__device__ void meet(int *arrived, int *released)
{
    __syncthreads();
    if (blockIdx.x == 0) {
        bool watches = threadIdx.x > 0 && threadIdx.x < gridDim.x;
        while (watches && Acquired(arrived[threadIdx.x]).load(UNLESS_RELAXED(1, ACQUIRE)) == 0) {
        }
        __syncthreads();
        if (watches) {
            Released(released[threadIdx.x]).store(1, UNLESS_RELAXED(2, RELEASE));
        }
    } else {
        if (threadIdx.x == 0) {
            Released(arrived[blockIdx.x]).store(1, UNLESS_RELAXED(3, RELEASE));
            while (Acquired(released[blockIdx.x]).load(UNLESS_RELAXED(4, ACQUIRE)) == 0) {
            }
        }
        __syncthreads();
    }
}

__global__ void sumOfAll(int *arrived, int *released, int *values, int *sums)
{
    int me = blockIdx.x * blockDim.x + threadIdx.x;
    values[me] = me + 1;
    meet(arrived, released);
    for (int other = 0; other < gridDim.x * blockDim.x; other++) {
        sums[me] += values[other];
    }
}
