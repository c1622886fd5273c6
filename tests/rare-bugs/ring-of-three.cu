// Three blocks each raise a hand and look at the next one's. At least one should see a hand, but the fences reach only the block.
#include "tiles.cuh"

__global__ void k(int *out, int *s)
{
    work(out, [&](int tile) {
        for (int seat = 0; seat < 3; seat++)
            if (at(tile, 2 + 9 * seat, 100 - 40 * seat)) {
                word(s[seat]).store(1, relaxed);
#ifdef FIXED
                __threadfence();
#else
                __threadfence_block();
#endif
                s[4 + seat] = word(s[(seat + 1) % 3]).load(relaxed);
            }
    });
}

__global__ void check(int *s) { assert(s[4] + s[5] + s[6] > 0); }
