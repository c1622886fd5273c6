// Each try has a new guess.
__global__ void k(int *word) {
    int old;
    do old = *word;
    while (atomicCAS(word, old, old + 1) != old);
}
