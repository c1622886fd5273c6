// Only the first warp comes here, so only a warp barrier can stand between the two.
__global__ void k(int *data, int *out)
{
    if (threadIdx.x < 32) {
        data[threadIdx.x] = 1;
        out[threadIdx.x] = data[threadIdx.x ^ 1];
    }
}
