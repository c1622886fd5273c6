// The sum is cleared before the threads add to it.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    __shared__ int sum;
    if (t == 0)
        sum = 0;
    __syncthreads();
    atomicAdd(&sum, 1);
    __syncthreads();
    assert(sum == 64);
}
