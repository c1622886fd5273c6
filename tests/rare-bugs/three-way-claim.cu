// A slot is claimed by a load and then a store. The loser of a tie steals from a third block's slot, in the same careless way.
#include "tiles.cuh"

__device__ bool claim(word slot)
{
#ifdef FIXED
    return slot.exchange(1) == 0;
#else
    if (slot.load())
        return false;
    slot.store(1);
    return true;
#endif
}

__global__ void k(int *out, int *s)
{
    word winners(s[2]), owners(s[3]);
    work(out, [&](int tile) {
        if ((at(tile, 2, 100) || at(tile, 21, 10)) && claim(word(s[0])) && winners.fetch_add(1) == 1 && claim(word(s[1])))
            owners.fetch_add(1);
        if (at(tile, 12, 50) && claim(word(s[1])))
            owners.fetch_add(1);
    });
}

__global__ void check(int *s) { assert(s[3] == 1); }
