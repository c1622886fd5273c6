__global__ void k(int *out)
{
    __shared__ int ring[64];
    int value = threadIdx.x;
    for (int round = 0; round < 3; round++) {
        ring[threadIdx.x] = value;
        __syncthreads();
        value = ring[(threadIdx.x + 1) % 64];
        __syncthreads();
    }
    out[threadIdx.x] = value;
}
