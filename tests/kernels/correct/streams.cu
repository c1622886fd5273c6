// One launch fills a buffer, and another reads it by the read-only path.
__global__ void fill(int *data, int *flag)
{
    data[blockIdx.x * blockDim.x + threadIdx.x] = 1;
}

__global__ void check(int *data, int *flag)
{
    assert(__ldg(&data[63 - threadIdx.x]) == 1);
}

__global__ void idle(int *data, int *flag) {}
