// All threads of a block take the branch, or none.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    int t = threadIdx.x;
    if (b == 0)
        __syncthreads();
    data[64 * b + t] = 1;
}
