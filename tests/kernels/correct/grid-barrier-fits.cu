// With room for every block, there is not even a note.
__global__ void k(int *flag)
{
    atomicAdd(flag, 1);
    while (*(volatile int *)flag < gridDim.x);
}
