__global__ void k(int *slots, unsigned *tickets, int *total)
{
    __shared__ bool isLast;
    slots[blockIdx.x * blockDim.x + threadIdx.x] = 1;
    __syncthreads();
    __threadfence();
    if (threadIdx.x == 0) {
        isLast = atomicAdd(tickets, 1) == gridDim.x - 1;
        __threadfence();
    }
    __syncthreads();
    if (isLast)
        for (int b = 0; b < gridDim.x; b++)
            total[threadIdx.x] += slots[b * blockDim.x + threadIdx.x];
}
