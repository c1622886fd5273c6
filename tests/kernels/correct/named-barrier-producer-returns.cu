// The producing warp arrives and returns, perhaps before the other has come to the barrier.
__global__ void k(int *out)
{
    __shared__ int tile[32];
    if (threadIdx.x < 32) {
        tile[threadIdx.x] = 1;
        asm volatile("bar.arrive 1, 64;" ::: "memory");
    } else {
        asm volatile("bar.sync 1, 64;" ::: "memory");
        out[threadIdx.x - 32] = tile[threadIdx.x - 32];
    }
}
