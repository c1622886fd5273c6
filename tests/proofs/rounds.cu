// Double buffers for any number of rounds, until no thread has changed.
//   BUG_RACE         the buffers are not swapped in one late round
//   BUG_DIVERGENCE   for one input, a thread leaves by itself
__global__ void smooth(int *values, int rounds, int odd)
{
    __shared__ int buffers[2][64];
    int t = threadIdx.x, from = 0;
    buffers[0][t] = values[blockIdx.x * 64 + t];
    __syncthreads();
    for (int round = 0; round < rounds; round++) {
        int next = (buffers[from][t] + buffers[from][(t + 1) % 64]) / 2 + 1;
        bool changed = next != buffers[from][t];
#ifdef BUG_RACE
        buffers[round == 20 ? from : 1 - from][t] = next;
#else
        buffers[1 - from][t] = next;
#endif
        from = 1 - from;
#ifdef BUG_DIVERGENCE
        if (odd * 3 == 123456 + t)
            break;
#endif
        if (!__syncthreads_or(changed))
            break;
    }
    values[blockIdx.x * 64 + t] = buffers[from][t];
}
