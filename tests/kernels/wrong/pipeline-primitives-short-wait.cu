// The last wait leaves the group that is needed in flight.
#include <cuda_pipeline.h>
__global__ void k(const int *in, int *out) {
    __shared__ __align__(16) int tile[2][32];
    int t = threadIdx.x;
    __pipeline_memcpy_async(&tile[0][t], in + t, 4);
    __pipeline_commit();
    for (int round = 0; round < 4; round++) {
        if (round < 3) __pipeline_memcpy_async(&tile[(round + 1) % 2][t], in + 32 * (round + 1) + t, 4);
        __pipeline_commit();
        __pipeline_wait_prior(round == 3 ? 2 : 1);
        __syncthreads();
        out[32 * round + 31 - t] = tile[round % 2][31 - t];
        __syncthreads();
    }
}
