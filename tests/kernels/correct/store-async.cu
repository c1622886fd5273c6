// Two blocks write each other's shared memory by st.async.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }
#define WAIT(barrier, parity) PTX("{ .reg .pred p; again: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra again; }", "r"(at(barrier)), "r"(parity))

__global__ void __cluster_dims__(2) k(const int *in, int *out) {
    __shared__ int tile[32];
    __shared__ unsigned long long full;
    unsigned t = threadIdx.x, peer = 1 - blockIdx.x % 2, to, barrier;
    asm("mapa.shared::cluster.u32 %0, %1, %2;" : "=r"(to) : "r"(at(tile + t)), "r"(peer));
    asm("mapa.shared::cluster.u32 %0, %1, %2;" : "=r"(barrier) : "r"(at(&full)), "r"(peer));
    if (t == 0) PTX("mbarrier.init.shared::cta.b64 [%0], 1; mbarrier.arrive.expect_tx.shared::cta.b64 _, [%0], 128;", "r"(at(&full)));
    PTX("barrier.cluster.arrive; barrier.cluster.wait;");
    PTX("st.async.weak.shared::cluster.mbarrier::complete_tx::bytes.b32 [%0], %1, [%2];", "r"(to), "r"(in[32 * peer + t]), "r"(barrier));
    WAIT(&full, 0);
    int seen = tile[t];
    out[32 * blockIdx.x + t] = seen;
    PTX("barrier.cluster.arrive; barrier.cluster.wait;");
}
