// Two warps exchange values across a barrier.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[t] = 1;
    __syncthreads();
    data[64 + t] = data[(t + 32) % 64];
}
