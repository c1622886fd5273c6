// Each block posts a value to its neighbour, whose mbarrier counts the bytes.
__global__ void __cluster_dims__(2) k(int *out)
{
    __shared__ int mail;
    __shared__ unsigned long long full;
    unsigned other = __clusterRelativeBlockRank() ^ 1, barrier = __cvta_generic_to_shared(&full);
    asm volatile("mbarrier.init.shared.b64 [%0], 1; mbarrier.arrive.expect_tx.shared.b64 _, [%0], 4;" :: "r"(barrier));
    __cluster_barrier_arrive();
    __cluster_barrier_wait();
    asm volatile("st.async.weak.shared::cluster.mbarrier::complete_tx::bytes.b32 [%0], %1, [%2];" :: "r"((unsigned)__cvta_generic_to_shared(__cluster_map_shared_rank(&mail, other))), "r"(blockIdx.x), "r"((unsigned)__cvta_generic_to_shared(__cluster_map_shared_rank(&full, other))));
    asm volatile("{ .reg .pred p; AGAIN: mbarrier.try_wait.parity.acquire.cluster.shared::cta.b64 p, [%0], 0; @!p bra AGAIN; }" :: "r"(barrier) : "memory");
    out[blockIdx.x] = mail;
}
