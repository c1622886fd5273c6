// Each thread of a block sets one flag, which is many writes of one value. No fence follows the wait.
__global__ void k(int *word, unsigned *count)
{
    if (blockIdx.x == 0) {
        atomicOr(word, 1);
        __threadfence();
        atomicAdd(count, 1);
    } else if (threadIdx.x == 0) {
        while (atomicAdd(count, 0) < blockDim.x);
        assert(atomicOr(word, 0) == 1);
    }
}
