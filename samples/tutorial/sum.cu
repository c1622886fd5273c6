// Sums an array in one launch: each block stores its share, and the last block to finish adds the shares up.
// It has a weak-memory bug, which docs/tutorial.md finds and cures.
#include <cstdio>

constexpr int Blocks = 3, Threads = 32, Count = Blocks * Threads;

__global__ void sum(const int *values, int *shares, int *finished, int *total)
{
    __shared__ int tile[Threads];
    tile[threadIdx.x] = values[blockIdx.x * Threads + threadIdx.x];
    __syncthreads();
    if (threadIdx.x != 0) return;

    int share = 0;
    for (int i = 0; i < Threads; i++) share += tile[i];
    shares[blockIdx.x] = share;

    if (atomicAdd(finished, 1) == gridDim.x - 1) {
        int all = 0;
        for (int block = 0; block < gridDim.x; block++) all += shares[block];
        *total = all;
    }
}

int main()
{
    int host[Count], *values, *shares, *finished, *total, result = 0;
    for (int i = 0; i < Count; i++) host[i] = i;
    cudaMalloc(&values, sizeof host);
    cudaMalloc(&shares, Blocks * sizeof(int));
    cudaMalloc(&finished, sizeof(int));
    cudaMalloc(&total, sizeof(int));
    cudaMemcpy(values, host, sizeof host, cudaMemcpyHostToDevice);
    cudaMemset(shares, 0, Blocks * sizeof(int));
    cudaMemset(finished, 0, sizeof(int));

    sum<<<Blocks, Threads>>>(values, shares, finished, total);

    cudaMemcpy(&result, total, sizeof result, cudaMemcpyDeviceToHost);
    printf("total %d\n", result);
    return result == Count * (Count - 1) / 2 ? 0 : 1;
}
