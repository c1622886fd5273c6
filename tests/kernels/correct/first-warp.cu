__global__ void k(int *data, int *out)
{
    if (threadIdx.x < 32) {
        data[threadIdx.x] = 1;
        __syncwarp();
        out[threadIdx.x] = data[threadIdx.x ^ 1];
    }
}
