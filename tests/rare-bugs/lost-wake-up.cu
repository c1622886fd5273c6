// A worker says that it sleeps and looks at the queue once more. A producer queues a job and looks for sleepers. Both may miss.
#include "tiles.cuh"

__global__ void k(int *out, int *s)
{
    word queued(s[0]), sleeping(s[1]);
    work(out, [&](int tile) {
        if (at(tile, 2, 100)) {
            sleeping.store(1, release);
#ifdef FIXED
            __threadfence();
#endif
            s[2] = queued.load(acquire);
        }
        if (at(tile, 21, 10)) {
            queued.store(1, release);
#ifdef FIXED
            __threadfence();
#endif
            s[3] = sleeping.load(acquire);
        }
    });
}

__global__ void check(int *s) { assert(s[2] || s[3]); }
