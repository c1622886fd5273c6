__global__ void k(int *data, int *flags, int *out)
{
    int warp = threadIdx.x / 32;
    if (blockIdx.x == 0) {
        data[threadIdx.x] = 1;
        __syncwarp();
        if (threadIdx.x % 32 == 0) {
            __threadfence();
            atomicExch(&flags[warp], 1);
        }
    } else {
        while (atomicAdd(&flags[warp], 0) == 0);
        __threadfence();
        out[threadIdx.x] = data[threadIdx.x];
    }
}
