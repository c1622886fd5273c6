// A histogram whose bins are spread over a cluster, which the launch sizes.
#include <cooperative_groups.h>

__global__ void k(int *out)
{
    __shared__ int bins[2];
    auto cluster = cooperative_groups::this_cluster();
    if (threadIdx.x < 2)
        bins[threadIdx.x] = 0;
    cluster.sync(); // cleared
    atomicAdd_block(cluster.map_shared_rank(bins, threadIdx.x / 2) + threadIdx.x % 2, 1);
    cluster.sync();
    if (threadIdx.x < 2)
        atomicAdd(&out[cluster.block_rank() * 2 + threadIdx.x], bins[threadIdx.x]);
}
