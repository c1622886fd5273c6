// Two readers may disagree on which of two blocks finished first, since acquiring loads do not make one order of all writes.
#include "tiles.cuh"

__device__ int look(word one, word other)
{
    int saw = one.load(acquire);
#ifdef FIXED
    __threadfence();
#endif
    return saw - other.load(acquire);
}

__global__ void k(int *out, int *s)
{
    word x(s[0]), y(s[1]);
    work(out, [&](int tile) {
        if (at(tile, 1, 100))
            x.store(1, release);
        if (at(tile, 22, 10))
            y.store(1, release);
        if (at(tile, 8, 30))
            s[2] = look(x, y);
        if (at(tile, 15, 80))
            s[3] = look(y, x);
    });
}

__global__ void check(int *s) { assert(s[2] + s[3] < 2); }
