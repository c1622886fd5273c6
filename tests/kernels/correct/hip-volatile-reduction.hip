// The lanes of a wavefront make volatile accesses in lockstep.
__global__ void k(int *data, int *flag)
{
    __shared__ volatile int sums[128];
    int t = threadIdx.x;
    sums[t] = t;
    __syncthreads();
    for (int half = 64; half > 0; half /= 2)
        if (t < half)
            sums[t] += sums[t + half];
    if (t == 0)
        assert(sums[0] == 127 * 64);
}
