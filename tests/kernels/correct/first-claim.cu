// One block claims a word, and the other must find it taken.
__global__ void k(int *word, unsigned *count)
{
    if (blockIdx.x == 0) {
        atomicCAS(word, 0, 1);
        __threadfence();
        atomicAdd(count, 1);
    } else if (threadIdx.x == 0) {
        while (atomicAdd(count, 0) < blockDim.x);
        __threadfence();
        assert(atomicCAS(word, 0, 2) == 1);
    }
}
