// Two blocks take two locks in opposite orders.
#include "tiles.cuh"

__device__ void transfer(word one, word other)
{
    while (one.exchange(1, acquire));
    while (other.exchange(1, acquire));
    other.store(0, release);
    one.store(0, release);
}

__global__ void k(int *out, int *s)
{
    work(out, [&](int tile) {
        if (at(tile, 2, 110))
            transfer(word(s[0]), word(s[1]));
        if (at(tile, 21, 0))
#ifdef FIXED
            transfer(word(s[0]), word(s[1]));
#else
            transfer(word(s[1]), word(s[0]));
#endif
    });
}
