__global__ void k(int *sum, unsigned *tickets)
{
    atomicAdd(sum, 1);
    __syncthreads();
    if (threadIdx.x == 0) {
        __threadfence();
        if (atomicAdd(tickets, 1) == gridDim.x - 1) {
            __threadfence();
            assert(atomicAdd(sum, 0) == gridDim.x * blockDim.x);
        }
    }
}
