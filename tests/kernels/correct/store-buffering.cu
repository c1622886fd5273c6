// With a seq_cst fence, at most one block misses the other's store.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    atomicExch(data + b, 1);
    __threadfence();
    if (atomicAdd(data + 1 - b, 0) == 0)
        assert(atomicAdd(flag, 1) == 0);
}
