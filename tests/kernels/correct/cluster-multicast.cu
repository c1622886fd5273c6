// Block 0 fetches two tiles in turn for the whole cluster. Each block frees the stage by an arrival in block 0.
__device__ unsigned shared(const void *at) { return __cvta_generic_to_shared(at); }

__device__ void wait(unsigned long long *barrier, int parity)
{
    asm volatile("{ .reg .pred p; AGAIN: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra AGAIN; }" :: "r"(shared(barrier)), "r"(parity) : "memory");
}

__global__ void __cluster_dims__(2) k(const int *in, int *out)
{
    __shared__ alignas(16) int tile[4];
    __shared__ unsigned long long full, empty;
    asm volatile("mbarrier.init.shared.b64 [%0], 1; mbarrier.init.shared.b64 [%1], 2;" :: "r"(shared(&full)), "r"(shared(&empty)));
    asm volatile("fence.mbarrier_init.release.cluster;");
    __cluster_barrier_arrive_relaxed();
    __cluster_barrier_wait();
    for (int round = 0; round < 2; round++) {
        asm volatile("mbarrier.arrive.expect_tx.shared.b64 _, [%0], 16;" :: "r"(shared(&full)));
        if (blockIdx.x == 0)
            asm volatile("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes.multicast::cluster [%0], [%1], 16, [%2], 3;" :: "r"(shared(tile)), "l"(in + 4 * round), "r"(shared(&full)));
        wait(&full, round);
        out[blockIdx.x] += tile[3];
        asm volatile("{ .reg .b32 far; mapa.shared::cluster.u32 far, %0, 0; mbarrier.arrive.shared::cluster.b64 _, [far]; }" :: "r"(shared(&empty)));
        if (blockIdx.x == 0)
            wait(&empty, round);
    }
}
