// The last block checks the maximum by a compare-and-swap. No fence follows the wait.
__global__ void k(int *word, unsigned *count)
{
    atomicMax(word, blockIdx.x);
    __threadfence();
    if (atomicAdd(count, 1) == gridDim.x - 1) {
        assert(atomicCAS(word, -1, 0) == gridDim.x - 1);
    }
}
