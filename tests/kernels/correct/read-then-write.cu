// A barrier orders many reads before one write.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    int t = threadIdx.x;
    data[1 + 32 * b + t] = data[0];
    __syncthreads();
    if (b + t == 0)
        data[0] = 1;
}
