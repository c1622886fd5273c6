// The everyday work of a launch in which a few threads also take part in a protocol. Each tile ends with a fence, as where another
// kernel consumes it, so a value stays stale only for a moment.
#include <cassert>
#include <cuda/atomic>

using word = cuda::atomic_ref<int, cuda::thread_scope_device>;
constexpr auto relaxed = cuda::memory_order_relaxed;
constexpr auto acquire = cuda::memory_order_acquire;
constexpr auto release = cuda::memory_order_release;
constexpr int tiles = 120;

// Calls act(tile) in thread 0 of each block, before each tile.
template <class Act> __device__ void work(int *out, Act act)
{
    for (int tile = 0; tile < tiles; tile++) {
        if (threadIdx.x == 0)
            act(tile);
        out[blockIdx.x * blockDim.x + threadIdx.x] += tile;
        __syncthreads();
        if (threadIdx.x == 0)
            __threadfence();
    }
}

__device__ bool at(int tile, int block, int wanted) { return blockIdx.x == block && tile == wanted; }
