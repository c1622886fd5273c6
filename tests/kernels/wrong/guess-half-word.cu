// A sum of 16-bit values by the compare-and-swap of their word, with the halves taken apart in a union.
__global__ void k(unsigned *word) {
    union { unsigned whole; unsigned short halves[2]; } next;
    unsigned assumed, old = *word;
    do {
        next.whole = assumed = old;
        next.halves[blockIdx.x % 2] += 1;
        old = atomicCAS(word, assumed, next.whole);
    } while (old != assumed);
}
