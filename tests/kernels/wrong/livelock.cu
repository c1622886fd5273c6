// A wait that counts its polls never comes back to the same state.
__global__ void k(int *data, int *flag)
{
    int t = threadIdx.x;
    int n = 0;
    while (!*(volatile int *)flag)
        n++;
    data[t] = n;
}
