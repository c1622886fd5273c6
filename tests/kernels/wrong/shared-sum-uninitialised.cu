// Shared memory does not start as zeros.
__global__ void k(int *data)
{
    __shared__ int sum;
    atomicAdd(&sum, 1);
}
