// Not all threads come here, so no barrier can be named.
__global__ void k(int *data, int *out)
{
    if (threadIdx.x < 50) {
        data[threadIdx.x] = 1;
        out[threadIdx.x] = data[49 - threadIdx.x];
    }
}
