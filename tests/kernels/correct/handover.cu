// A value is handed over through a flag, with a fence on each side.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b == 0) {
        data[0] = 1;
        __threadfence();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        __threadfence();
        data[1] = data[0];
    }
}
