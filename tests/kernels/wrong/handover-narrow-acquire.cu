// The reader's fence does not reach the other block.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b == 0) {
        data[0] = 1;
        __threadfence();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        __threadfence_block();
        data[1] = data[0];
    }
}
