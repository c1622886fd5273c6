// The last block collects a sum of 64 bits by an exchange. No fence follows the wait.
__global__ void k(unsigned long long *word, unsigned *count)
{
    atomicAdd(word, 0xffffffffull);
    __threadfence();
    if (atomicAdd(count, 1) == gridDim.x - 1) {
        assert(atomicExch(word, 0) == gridDim.x * 0xffffffffull);
    }
}
