// Two warps exchange values with nothing between.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[t] = 1;
    data[64 + t] = data[(t + 32) % 64];
}
