// The sleep mutex of Sinclair's thesis on DeNovo: a ticket lock in which each waiter spins on a slot of its own.
// Blocks take turns to add to a table, and all of a block's threads work while it holds the lock.

#include <cuda/atomic>

constexpr int Slots = 8;    // At least as many as there are blocks.
constexpr int Stride = 16;  // So that no two slots share a cache line.
constexpr int WordsPerThread = 4;

#ifdef BLOCK_ATOMICS
using Word = cuda::atomic_ref<int, cuda::thread_scope_block>;
#else
using Word = cuda::atomic_ref<int, cuda::thread_scope_device>;
#endif

// The slot of the ticket whose turn it is holds that ticket, so all zeros is a free lock, and nothing needs clearing.
struct SleepMutex {
    int tickets[Stride];
    int ring[Slots][Stride];

    __device__ int lock()
    {
        int ticket = Word(tickets[0]).fetch_add(1, cuda::memory_order_relaxed);
#ifdef NO_ACQUIRE
        while (Word(ring[ticket % Slots][0]).load(cuda::memory_order_relaxed) != ticket) {
        }
#else
        while (Word(ring[ticket % Slots][0]).load(cuda::memory_order_acquire) != ticket) {
        }
#endif
        return ticket;
    }

    __device__ void unlock(int ticket)
    {
        int next = ticket + 1;
#ifdef NO_RELEASE
        Word(ring[next % Slots][0]).store(next, cuda::memory_order_relaxed);
#else
        Word(ring[next % Slots][0]).store(next, cuda::memory_order_release);
#endif
    }
};

__global__ void accumulate(SleepMutex *mutex, int *table, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        int ticket = 0;
        if (threadIdx.x == 0) {
            ticket = mutex->lock();
        }
        __syncthreads();

        for (int word = 0; word < WordsPerThread; word++) {
            table[word * blockDim.x + threadIdx.x] += blockIdx.x + 1;
        }
        __syncthreads();

        if (threadIdx.x == 0) {
            mutex->unlock(ticket);
        }
    }
}
