// One block sends squares to another through a ring of four slots. One counting semaphore holds the free slots, and one the full.

constexpr int Slots = 4;

struct Semaphore {
    int permits;

    __device__ void wait()
    {
        int seen;
        do {
            seen = *(volatile int *)&permits;
        } while (seen == 0 || atomicCAS(&permits, seen, seen - 1) != seen);
#ifndef NO_ACQUIRE
        __threadfence();
#endif
    }

    __device__ void post()
    {
#if defined(BLOCK_SCOPE)
        __threadfence_block();
#elif !defined(NO_RELEASE)
        __threadfence();
#endif
        atomicAdd(&permits, 1);
    }
};

// Both blocks must be resident.
__global__ void stream(Semaphore *vacant, Semaphore *full, int *ring, int *received, int n)
{
    for (int i = 0; i < n; i++) {
        if (blockIdx.x == 0) {
            vacant->wait();
            ring[i % Slots] = (i + 1) * (i + 1);
            full->post();
        } else {
            full->wait();
            received[i] = ring[i % Slots];
            vacant->post();
        }
    }
}
