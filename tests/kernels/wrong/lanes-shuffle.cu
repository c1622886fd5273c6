// A shuffle makes lanes meet, but orders no memory.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[t] = 1;
    data[128 + t] = __shfl_sync(~0u, t, 0);
    data[64 + t] = data[t ^ 1];
}
