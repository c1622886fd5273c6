// The writer's fence is on the wrong side of its signal.
__global__ void k(int *data, volatile int *flag)
{
    if (blockIdx.x == 0) {
        *data = 1;
        *flag = 1;
        __threadfence();
    } else {
        while (*flag == 0);
        __threadfence();
        *data += 1;
    }
}
