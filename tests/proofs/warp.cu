// A warp's sum by __syncwarp, and counts by atomics.
//   BUG_RACE         the lanes count on lockstep
//   BUG_RACE_SCOPE   the atomic reaches only its block
//   UNKNOWN_WARNING  the same as the first, with volatile
__global__ void sum(const int *values, int *total)
{
#ifdef UNKNOWN_WARNING
    volatile
#endif
    __shared__ int sums[64];
    int t = threadIdx.x;
    sums[t] = values[blockIdx.x * 64 + t];
    __syncthreads();
    if (t >= 32)
        return;
    for (int half = 32; half > 0; half /= 2) {
        if (t < half)
            sums[t] += sums[t + half];
#if !defined(BUG_RACE) && !defined(UNKNOWN_WARNING)
        __syncwarp();
#endif
    }
    if (t == 0)
#ifdef BUG_RACE_SCOPE
        atomicAdd_block(total, sums[0]);
#else
        atomicAdd(total, sums[0]);
#endif
}
