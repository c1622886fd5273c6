// The lock is freed with no fence before.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    while (atomicCAS(flag, 0, 1));
    __threadfence();
    data[0] = b;
    atomicExch(flag, 0);
}
