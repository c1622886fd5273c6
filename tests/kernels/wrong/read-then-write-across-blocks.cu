// A barrier does not order other blocks' reads before the write.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    int t = threadIdx.x;
    data[1 + 32 * b + t] = data[0];
    __syncthreads();
    if (b + t == 0)
        data[0] = 1;
}
