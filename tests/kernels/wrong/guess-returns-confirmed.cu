// The guess is used after the loop, but only once a swap has confirmed it.
__device__ int twice_plus_one(int *word) {
    int assumed, old = *word;
    do {
        assumed = old;
        old = atomicCAS(word, assumed, assumed < 0 ? 0 : 2 * assumed + 1);
    } while (old != assumed);
    return assumed;
}
__global__ void k(int *word, int *out) {
    for (int i = 0; i < 2; i++) out[blockIdx.x] += twice_plus_one(word);
}
