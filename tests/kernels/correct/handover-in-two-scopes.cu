// Block scope for the first step, and device scope for the second.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    int t = threadIdx.x;
    if (b + t == 0) {
        data[0] = 1;
        __threadfence_block();
        atomicExch_block(flag + 1, 1);
    } else if (b == 0) {
        while (!atomicAdd_block(flag + 1, 0));
        __threadfence();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        __threadfence();
        assert(data[0] == 1);
    }
}
