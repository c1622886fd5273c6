// It relies on all blocks being resident, which is a note.
__global__ void k(int *flag)
{
    atomicAdd(flag, 1);
    while (*(volatile int *)flag < gridDim.x);
}
