// The first value is also a result, so it is more than a guess.
__global__ void k(int *word, int *out) {
    int first = *word, old = first, assumed;
    do {
        assumed = old;
        old = atomicCAS(word, assumed, assumed + 1);
    } while (old != assumed);
    out[blockIdx.x] = first;
}
