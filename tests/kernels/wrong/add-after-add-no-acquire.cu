// One block adds to a word, and then the other. No fence follows the wait.
__global__ void k(int *word, unsigned *count)
{
    if (blockIdx.x == 0) {
        atomicAdd(word, 1);
        __threadfence();
        atomicAdd(count, 1);
    } else if (threadIdx.x == 0) {
        while (atomicAdd(count, 0) < blockDim.x);
        atomicAdd(word, 2);
        assert(atomicOr(word, 0) == 3);
    }
}
