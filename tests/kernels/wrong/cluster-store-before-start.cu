// A block writes to its neighbour, which need not have started.
__global__ void __cluster_dims__(2, 1, 1) k(int *out)
{
    __shared__ int mail;
    *(int *)__cluster_map_shared_rank(&mail, __clusterRelativeBlockRank() ^ 1) = 1;
    __cluster_barrier_arrive();
    __cluster_barrier_wait();
    out[blockIdx.x] = mail;
}
