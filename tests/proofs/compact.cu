// Each block lists its chosen keys, tile after tile, by a counter in shared memory.
//   BUG_BOUNDS   the counter is set to zero only once
//   BUG_RACE     two counters feed one list
__global__ void choose(const int *keys, int tiles, int *firsts)
{
    __shared__ int counts[2], list[32];
    for (int tile = 0; tile < tiles; tile++) {
#ifdef BUG_BOUNDS
        if (tile == 0)
#endif
            if (threadIdx.x < 2)
                counts[threadIdx.x] = 0;
        list[threadIdx.x] = 0;
        __syncthreads();
        int key = keys[tile * 32 + threadIdx.x];
        if (key > 0)
#ifdef BUG_RACE
            list[atomicAdd(&counts[key & 1], 1)] = key;
#else
            list[atomicAdd(&counts[0], 1)] = key;
#endif
        __syncthreads();
        if (threadIdx.x == 0)
            firsts[blockIdx.x] += list[0];
    }
}
