// A stale first value can skip the update.
__global__ void k(int *word) {
    int old = *word, assumed;
    do {
        if (old == 1) break;
        assumed = old;
        old = atomicCAS(word, assumed, assumed + 1);
    } while (old != assumed);
}
