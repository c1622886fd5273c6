// Every way to ask where a block is agrees, in clusters of two dimensions. Some threads return before the barrier.
#include <cooperative_groups.h>

template <int Rows> __global__ void __cluster_dims__(2, Rows) k(int *seen)
{
    __shared__ int home;
    auto cluster = cooperative_groups::this_cluster();
    auto grid = cooperative_groups::this_grid();
    if (threadIdx.x == 1) {
        home = __clusterIdx().x + 10 * __clusterIdx().y;
        return;
    }
    cluster.sync();
    int *last = cluster.map_shared_rank(&home, 5);
    assert(*last == blockIdx.x / 2 + 10 * (blockIdx.y / 3));
    assert(*cluster.map_shared_rank(last, 1) == *last);
    assert(cluster.query_shared_rank(last) == 5 && cluster.query_shared_rank(&home) == cluster.block_rank());
    assert(__isClusterShared(last) && __isShared(last) == (cluster.block_rank() == 5));
    assert(cluster.block_rank() == blockIdx.x % 2 + 2 * (blockIdx.y % 3));
    assert(cluster.block_index().y == blockIdx.y % 3 && cluster.dim_blocks().y == 3 && grid.dim_clusters().y == 2);
    assert(__clusterDimIsSpecified() && grid.block_rank() == blockIdx.y * gridDim.x + blockIdx.x);
    seen[grid.block_rank()] += 1;
    cluster.sync();
}
