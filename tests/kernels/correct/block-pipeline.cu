// A cuda::pipeline of two stages.
#include <cooperative_groups.h>
#include <cuda/pipeline>
__global__ void k(const int *in, int *out) {
    __shared__ __align__(16) int tile[2][64];
    __shared__ cuda::pipeline_shared_state<cuda::thread_scope_block, 2> state;
    auto block = cooperative_groups::this_thread_block();
    auto pipeline = cuda::make_pipeline(block, &state);
    for (int round = 0, fetched = 0; round < 4; round++) {
        for (; fetched < 4 && fetched < round + 2; fetched++) {
            pipeline.producer_acquire();
            cuda::memcpy_async(block, tile[fetched % 2], in + 64 * fetched, sizeof tile[0], pipeline);
            pipeline.producer_commit();
        }
        pipeline.consumer_wait();
        out[64 * round + 63 - threadIdx.x] = tile[round % 2][63 - threadIdx.x];
        pipeline.consumer_release();
    }
}
