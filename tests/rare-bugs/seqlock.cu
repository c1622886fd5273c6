// The writer of a sequence lock has no fence between making the count odd and writing the data.
#include "tiles.cuh"

__global__ void k(int *out, int *s)
{
    word count(s[0]), low(s[1]), high(s[2]);
    work(out, [&](int tile) {
        if (at(tile, 22, 10)) {
            count.store(1, relaxed);
#ifdef FIXED
            __threadfence();
#endif
            low.store(7, relaxed);
            high.store(7, relaxed);
            count.store(2, release);
        }
        if (at(tile, 1, 100)) {
            int before = count.load(acquire);
            int a = low.load(relaxed), b = high.load(relaxed);
            cuda::atomic_thread_fence(acquire, cuda::thread_scope_device);
            if (before % 2 == 0 && count.load(relaxed) == before)
                assert(a == b);
        }
    });
}
