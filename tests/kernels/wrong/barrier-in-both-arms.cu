// Threads wait at different barriers.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    if (t < 16) __syncthreads(); else __syncthreads();
}
