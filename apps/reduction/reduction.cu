// A sum in one launch. Each block publishes its partial sum and takes a ticket; the block with the last ticket adds them up.

constexpr int Threads = 32;

// Thread 0 gets the sum.
__device__ int blockSum(int value, int *sums)
{
    sums[threadIdx.x] = value;
    for (int stride = Threads / 2; stride > 0; stride /= 2) {
        __syncthreads();
        if (threadIdx.x < stride) {
            value += sums[threadIdx.x + stride];
            sums[threadIdx.x] = value;
        }
    }
    return value;
}

__global__ void reduce(const int *values, int n, int *partials, unsigned *tickets, int *total)
{
    __shared__ int sums[Threads];
    __shared__ bool isLast;

    int sum = 0;
    for (int i = blockIdx.x * blockDim.x + threadIdx.x; i < n; i += gridDim.x * blockDim.x) {
        sum += values[i];
    }
    sum = blockSum(sum, sums);

    if (threadIdx.x == 0) {
        partials[blockIdx.x] = sum;
#if defined(BLOCK_SCOPE)
        __threadfence_block();
#elif !defined(NO_RELEASE)
        __threadfence();
#endif
        isLast = atomicInc(tickets, gridDim.x - 1) == gridDim.x - 1;
#ifndef NO_ACQUIRE
        if (isLast) {
            __threadfence();
        }
#endif
    }
    __syncthreads();

    if (isLast) {
        sum = blockSum(threadIdx.x < gridDim.x ? partials[threadIdx.x] : 0, sums);
        if (threadIdx.x == 0) {
            *total = sum;
        }
    }
}
