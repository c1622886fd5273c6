// __syncwarp does not order two warps.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[t] = 1;
    __syncwarp();
    data[64 + t] = data[(t + 32) % 64];
}
