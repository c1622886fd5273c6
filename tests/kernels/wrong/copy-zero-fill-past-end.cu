// The copy reads past its buffer.
#include <cuda_pipeline.h>
__global__ void k(const int *in, int *out) {
    __shared__ __align__(16) int tile[4];
    tile[0] = tile[1] = tile[2] = tile[3] = -1;
    __pipeline_memcpy_async(tile, in + 4, 16);
    __pipeline_commit();
    __pipeline_wait_prior(0);
    for (int i = 0; i < 4; i++) out[i] = tile[i];
}
