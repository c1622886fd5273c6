// The first thread keeps the lock.
__global__ void k(int *data, int *flag)
{
    int t = threadIdx.x;
    while (atomicCAS(flag, 0, 1));
    data[t] = 1;
}
