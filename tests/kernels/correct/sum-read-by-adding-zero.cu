// Only atomics, in order through two fences.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b == 0) {
        atomicAdd(data, 1);
        __threadfence();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        __threadfence();
        assert(atomicAdd(data, 0) == 1);
    }
}
