// The last block to finish adds up what all threads wrote.
// BUG=1: a block is counted before all its threads have written. BUG=2: the last block does not acquire.
__global__ void run(unsigned *done, int *parts, int *out)
{
    __shared__ bool isLast;
    int index = blockIdx.x * blockDim.x + threadIdx.x;
    parts[index] = index + 1;
    __threadfence();
#if BUG != 1
    __syncthreads();
#endif
    if (threadIdx.x == 0) {
        isLast = atomicInc(done, gridDim.x - 1) == gridDim.x - 1;
#if BUG != 2
        __threadfence();
#endif
    }
    __syncthreads();
    if (isLast) {
        int sum = 0;
        for (int part = threadIdx.x; part < gridDim.x * blockDim.x; part += blockDim.x)
            sum += parts[part];
        atomicAdd(out, sum);
    }
}
