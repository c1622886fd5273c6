// The tree barrier of Sinclair's thesis on DeNovo. Members meet their neighbours at block scope, and one delegate for each
// block meets the others at device scope. There the members are the blocks of one multiprocessor; CUDA's narrow scope is
// the block, so here they are its warps. In each round a member adds in a value from another block.

#include <cuda/atomic>

constexpr int Warp = 32;
constexpr int Stride = 16;  // So that no two counters share a cache line.
constexpr int Modulus = 1009;

using Near = cuda::atomic_ref<int, cuda::thread_scope_block>;
#ifdef BLOCK_ATOMICS
using Far = Near;
#else
using Far = cuda::atomic_ref<int, cuda::thread_scope_device>;
#endif

struct Leaf {
    int arrivals[Stride];
    int departures[Stride];
};

// The counts only grow, so the barrier needs no reset and no sense.
__device__ void meetOtherBlocks(int *root, int round)
{
    int everybody = (round + 1) * gridDim.x;
#ifdef NO_RELEASE
    Far(*root).fetch_add(1, cuda::memory_order_relaxed);
#else
    Far(*root).fetch_add(1, cuda::memory_order_release);
#endif
#ifdef NO_ACQUIRE
    while (Far(*root).load(cuda::memory_order_relaxed) < everybody) {
    }
#else
    while (Far(*root).load(cuda::memory_order_acquire) < everybody) {
    }
#endif
}

__device__ void meet(int *root, Leaf &leaf, int member, int members, int round)
{
    if (member == 0) {
        while (Near(leaf.arrivals[0]).load(cuda::memory_order_acquire) < (round + 1) * (members - 1)) {
        }
        meetOtherBlocks(root, round);
        Near(leaf.departures[0]).store(round + 1, cuda::memory_order_release);
    } else {
        Near(leaf.arrivals[0]).fetch_add(1, cuda::memory_order_release);
        while (Near(leaf.departures[0]).load(cuda::memory_order_acquire) <= round) {
        }
    }
}

// All blocks must be resident.
__global__ void exchange(int *values, int *published, int *root, Leaf *leaves, int rounds)
{
    if (threadIdx.x % Warp != 0) {
        return;
    }

    int member = threadIdx.x / Warp;
    int members = blockDim.x / Warp;
    int all = gridDim.x * members;
    int me = blockIdx.x * members + member;
    int value = values[me];
    for (int round = 0; round < rounds; round++) {
        // Rounds take turns with two sets, since one member may be a round ahead of another.
        int *set = published + round % 2 * all;
        set[me] = value;
        meet(root, leaves[blockIdx.x], member, members, round);
        value = (value * 7 + set[(me + members + 1) % all]) % Modulus;
    }
    values[me] = value;
}
