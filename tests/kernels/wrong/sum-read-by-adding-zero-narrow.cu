// There is no race, since all accesses are atomic, but the sum may be stale.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b == 0) {
        atomicAdd(data, 1);
        __threadfence_block();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        __threadfence_block();
        assert(atomicAdd(data, 0) == 1);
    }
}
