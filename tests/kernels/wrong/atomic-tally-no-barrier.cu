// Atomics alone never race, so the missing barrier shows only as a failure.
__global__ void k(int *sum, unsigned *tickets)
{
    atomicAdd(sum, 1);
    if (threadIdx.x == 0) {
        __threadfence();
        if (atomicAdd(tickets, 1) == gridDim.x - 1) {
            __threadfence();
            assert(atomicAdd(sum, 0) == gridDim.x * blockDim.x);
        }
    }
}
