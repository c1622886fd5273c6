// A spin lock with both fences.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    while (atomicCAS(flag, 0, 1));
    __threadfence();
    data[0] = b;
    __threadfence();
    atomicExch(flag, 0);
}
