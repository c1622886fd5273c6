// The lock is taken with no fence after.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    while (atomicCAS(flag, 0, 1));
    data[0] = b;
    __threadfence();
    atomicExch(flag, 0);
}
