// The flag would be set after a barrier that its waiter never reaches.
__global__ void k(int *flag)
{
    int t = threadIdx.x;
    if (t == 0)
        while (!*(volatile int *)flag);
    __syncthreads();
    atomicExch(flag, 1);
}
