// Each of two blocks reads the other's slot and then reuses its own. A read may be overtaken, and see the reuse.
#include "tiles.cuh"

__device__ int swap(word other, word own)
{
    int seen = other.load(relaxed);
#ifdef FIXED
    __threadfence();
#endif
    own.store(1, relaxed);
    return seen;
}

__global__ void k(int *out, int *s)
{
    work(out, [&](int tile) {
        if (at(tile, 2, 100))
            s[2] = swap(word(s[0]), word(s[1]));
        if (at(tile, 21, 10))
            s[3] = swap(word(s[1]), word(s[0]));
    });
}

__global__ void check(int *s) { assert(!(s[2] && s[3])); }
