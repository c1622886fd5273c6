// Peterson's lock between two blocks, around a counter. Release and acquire protect the counter, but mutual exclusion
// itself needs sequentially consistent fences. Without them it fails even on x86.

#include <cuda/atomic>

using Word = cuda::atomic_ref<int, cuda::thread_scope_device>;

__device__ void lock(int *wants, int *turn, int me)
{
    int other = 1 - me;
    Word(wants[me]).store(1, cuda::memory_order_relaxed);
#if defined(BLOCK_SCOPE)
    __threadfence_block();
#elif !defined(NO_SC_FENCE)
    __threadfence();
#endif
    Word(*turn).store(other, cuda::memory_order_release);
#if defined(BLOCK_SCOPE)
    __threadfence_block();
#elif !defined(NO_SC_FENCE)
    __threadfence();
#endif
    while (Word(wants[other]).load(cuda::memory_order_acquire) == 1 && Word(*turn).load(cuda::memory_order_acquire) == other) {
    }
}

__device__ void unlock(int *wants, int me)
{
    Word(wants[me]).store(0, cuda::memory_order_release);
}

__global__ void count(int *wants, int *turn, int *counter, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        lock(wants, turn, blockIdx.x);
        *counter += 1;
        unlock(wants, blockIdx.x);
    }
}
