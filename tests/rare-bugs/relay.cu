// News goes from block to block by two flags, and the block in the middle does not release.
#include "tiles.cuh"

__global__ void k(int *out, int *s)
{
    word news(s[0]), first(s[1]), second(s[2]);
    work(out, [&](int tile) {
        if (at(tile, 23, 110)) {
            news.store(1, relaxed);
            first.store(1, release);
        }
        if (at(tile, 11, 60) && first.load(acquire))
#ifdef FIXED
            second.store(1, release);
#else
            second.store(1, relaxed);
#endif
        if (at(tile, 0, 10) && second.load(acquire))
            assert(news.load(relaxed));
    });
}
