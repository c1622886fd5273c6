// The barrier expects a thread more than there are.
#include <cooperative_groups.h>
#include <cuda/barrier>
__global__ void k(const int *in, int *out) {
    __shared__ __align__(16) int tile[64];
    __shared__ cuda::barrier<cuda::thread_scope_block> full;
    auto block = cooperative_groups::this_thread_block();
    if (threadIdx.x == 0) init(&full, 65);
    block.sync();
    cuda::memcpy_async(block, tile, in, sizeof tile, full);
    full.arrive_and_wait();
    out[63 - threadIdx.x] = tile[63 - threadIdx.x];
}
