// One defect of each sort that a finding can hold, chosen by a define.
__global__ void sorts(int *data, int *flag, int *seen)
{
#if defined(ASSERTION)
    if (blockIdx.x == 0) {
        *(volatile int *)data = 42;
        atomicExch(flag, 1);
    } else if (atomicAdd(flag, 0) == 1) {
        assert(*(volatile int *)data == 42);
    }
#elif defined(BOUNDS)
    data[blockIdx.x] = 1;
#elif defined(HANG)
    while (atomicAdd(flag, 0) == 0) {
    }
#elif defined(UNINITIALIZED)
    __shared__ int never;
    atomicAdd(data, never);
#elif defined(DIVERGENCE)
    if (threadIdx.x == 0) {
        __syncthreads();
    } else {
        atomicAdd(data, 1);
        __syncthreads();
    }
#elif defined(SAME_VALUE)
    *data = 1;
#elif defined(WRONG)
    atomicAdd(seen, 1);
#endif
}
