// A dot product. Each block sums its share in shared memory, then adds that to the result under a spin lock.

constexpr int Threads = 64;

__device__ void lock(int *mutex)
{
    while (atomicCAS(mutex, 0, 1) != 0) {
    }
#if defined(BLOCK_SCOPE)
    __threadfence_block();
#elif !defined(NO_ACQUIRE)
    __threadfence();
#endif
}

__device__ void unlock(int *mutex)
{
#if defined(BLOCK_SCOPE)
    __threadfence_block();
#elif !defined(NO_RELEASE)
    __threadfence();
#endif
    atomicExch(mutex, 0);
}

__global__ void dot(int *mutex, const float *a, const float *b, float *c, int n)
{
    __shared__ float sums[Threads];

    float sum = 0;
    for (int i = blockIdx.x * blockDim.x + threadIdx.x; i < n; i += gridDim.x * blockDim.x) {
        sum += a[i] * b[i];
    }
    sums[threadIdx.x] = sum;

    for (int stride = Threads / 2; stride > 0; stride /= 2) {
#ifndef NO_BARRIER
        __syncthreads();
#endif
        if (threadIdx.x < stride) {
            sums[threadIdx.x] += sums[threadIdx.x + stride];
        }
    }

    if (threadIdx.x == 0) {
        lock(mutex);
        *c += sums[0];
        unlock(mutex);
    }
}
