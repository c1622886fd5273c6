// One launch fills a buffer, and another reads it.
__global__ void fill(int *data, int *flag)
{
    data[blockIdx.x * blockDim.x + threadIdx.x] = 1;
}

__global__ void check(int *data, int *flag)
{
    if (data[63 - threadIdx.x] == 2) *flag = 1;
}
