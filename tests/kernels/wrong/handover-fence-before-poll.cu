// The fence comes before the read of the flag, which does not help however long the wait.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b == 0) {
        for (int i = 0; i < 300; i++)
            atomicAdd(flag + 1, 1);
        data[0] = 1;
        __threadfence();
        atomicExch(flag, 1);
    } else {
        do __threadfence();
        while (!*(volatile int *)flag);
        data[1] = data[0];
    }
}
