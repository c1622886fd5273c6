// Volatile data is no race in PTX, but may be stale.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    volatile int *v = data;
    if (b == 0) {
        v[0] = 1;
        __threadfence();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        data[1] = v[0];
    }
}
