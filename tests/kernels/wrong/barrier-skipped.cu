// Only some threads reach the barrier.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    if (t < 16)
        __syncthreads();
}
