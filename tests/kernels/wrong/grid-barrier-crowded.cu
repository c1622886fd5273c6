// The blocks that fit wait for those that do not.
__global__ void k(int *flag)
{
    atomicAdd(flag, 1);
    while (*(volatile int *)flag < gridDim.x);
}
