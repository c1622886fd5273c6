// One block multicasts tiles to its cluster, whose threads free them by remote arrivals.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }
#define WAIT(barrier, parity) PTX("{ .reg .pred p; again: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra again; }", "r"(at(barrier)), "r"(parity))

__global__ void __cluster_dims__(2) k(const int *in, int *out) {
    __shared__ __align__(16) int tile[32];
    __shared__ unsigned long long full, empty;
    unsigned t = threadIdx.x, rank = blockIdx.x % 2, leader;
    asm("mapa.shared::cluster.u32 %0, %1, 0;" : "=r"(leader) : "r"(at(&empty)));
    if (t == 0) {
        PTX("mbarrier.init.shared::cta.b64 [%0], 1;", "r"(at(&full)));
        PTX("mbarrier.init.shared::cta.b64 [%0], 64;", "r"(at(&empty)));
        PTX("fence.mbarrier_init.release.cluster;");
    }
    PTX("barrier.cluster.arrive.relaxed; barrier.cluster.wait;");
    for (int round = 0; round < 2; round++) {
        if (t == 0) PTX("mbarrier.arrive.expect_tx.shared::cta.b64 _, [%0], 128;", "r"(at(&full)));
        if (t == 0 && rank == 0) {
            WAIT(&empty, (round + 1) % 2);
            PTX("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes.multicast::cluster [%0], [%1], 128, [%2], %3;", "r"(at(tile)), "l"(in + 32 * round), "r"(at(&full)), "h"((short)3));
        }
        WAIT(&full, round);
        int seen = tile[t];
        if (t % 2 == rank) out[32 * round + t] = seen;
        PTX("mbarrier.arrive.shared::cluster.b64 _, [%0];", "r"(leader));
    }
    PTX("barrier.cluster.arrive; barrier.cluster.wait;");
}
