// Each block of a cluster reads its neighbour's shared memory.
#include <cooperative_groups.h>

constexpr int BLOCKS = 2;

__global__ void __cluster_dims__(BLOCKS * 2) k(int *out)
{
    __shared__ int mine[4];
    auto cluster = cooperative_groups::this_cluster();
    cluster.sync();
    mine[threadIdx.x] = cluster.block_rank();
    __syncthreads();
    int *theirs = cluster.map_shared_rank(mine, (cluster.block_rank() + 1) % cluster.num_blocks());
    out[blockIdx.x * 4 + threadIdx.x] = theirs[threadIdx.x] - (blockIdx.x + 1) % 4;
    cluster.sync(); // read
}
