// The new value is worked out once, from the guess.
__global__ void k(int *word) {
    int old = *word, next = old + 1, assumed;
    do {
        assumed = old;
        old = atomicCAS(word, assumed, next);
    } while (old != assumed);
}
