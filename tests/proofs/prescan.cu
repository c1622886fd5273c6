// A block's mean by a tree, after the race that Li, Li and Gopalakrishnan (SC 2014) found in Parboil's histo.
//   BUG_RACE   the last level has no barrier before it
constexpr int Threads = 512;

__global__ void mean(const unsigned *samples, int size, float *means)
{
    __shared__ float sums[Threads];
    float own = 0;
    int share = size / gridDim.x;
    for (int i = threadIdx.x; i < share; i += Threads)
        own += samples[blockIdx.x * share + i];
    sums[threadIdx.x] = own;

    for (int half = Threads / 2; half >= 32; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half)
            sums[threadIdx.x] += sums[threadIdx.x + half];
    }
#ifndef BUG_RACE
    __syncthreads();
#endif
    if (threadIdx.x < 16)
        sums[threadIdx.x] += sums[threadIdx.x + 16];
    __syncthreads();

    if (threadIdx.x == 0) {
        float total = 0;
        for (int i = 0; i < 16; i++)
            total += sums[i];
        means[blockIdx.x] = total / share;
    }
}
