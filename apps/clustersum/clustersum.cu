// A sum in clusters. Each block reduces its share, and the first block of its cluster collects from the others' shared memory.
#include <cooperative_groups.h>

constexpr int Threads = 16;

__global__ void __cluster_dims__(4) sum(const int *values, int *total)
{
    __shared__ int staged[Threads];
    __shared__ int partial;

    auto cluster = cooperative_groups::this_cluster();
    staged[threadIdx.x] = values[blockIdx.x * Threads + threadIdx.x];
    __syncthreads();
    if (threadIdx.x == 0) {
        int sum = 0;
        for (int thread = 0; thread < Threads; thread++) {
            sum += staged[thread];
        }
        partial = sum;
    }

#if defined(NO_RELEASE)
    __cluster_barrier_arrive_relaxed();
    __cluster_barrier_wait();
#elif defined(BLOCK_SCOPE)
    __threadfence_block();
    __cluster_barrier_arrive_relaxed();
    __cluster_barrier_wait();
#elif defined(NO_BARRIER)
    __syncthreads();
#else
    cluster.sync();
#endif

    if (cluster.block_rank() == 0 && threadIdx.x < cluster.num_blocks()) {
        atomicAdd(total, *cluster.map_shared_rank(&partial, threadIdx.x));
    }

    // A block's shared memory ends with it.
#ifndef EARLY_EXIT
    cluster.sync();
#endif
}
