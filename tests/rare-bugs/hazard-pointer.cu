// A reader announces the node that it uses, and checks that it is still current. The reclaimer may miss the announcement.
#include "tiles.cuh"

__global__ void k(int *out, int *s)
{
    word current(s[0]), hazard(s[1]), freed(s[2]);
    work(out, [&](int tile) {
        if (at(tile, 3, 100)) {
            hazard.store(1, release);
#ifdef FIXED
            __threadfence();
#endif
            if (current.load(acquire) == 0)
                assert(!freed.load(acquire));
            hazard.store(0, release);
        }
        if (at(tile, 20, 10)) {
            current.store(1, release);
            __threadfence();
            if (hazard.load(acquire) == 0)
                freed.store(1, release);
        }
    });
}
