// No proxy fence follows the stores.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }
#define WAIT(barrier, parity) PTX("{ .reg .pred p; again: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra again; }", "r"(at(barrier)), "r"(parity))

__global__ void k(const int *in, int *out) {
    __shared__ __align__(16) int loaded[32], stored[32];
    __shared__ unsigned long long full;
    int t = threadIdx.x;
    if (t == 0) PTX("mbarrier.init.shared::cta.b64 [%0], 1;", "r"(at(&full)));
    __syncthreads();
    for (int round = 0; round < 2; round++) {
        if (t == 0) {
            PTX("mbarrier.arrive.expect_tx.shared::cta.b64 _, [%0], 128;", "r"(at(&full)));
            PTX("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1], 128, [%2];", "r"(at(loaded)), "l"(in + 32 * round), "r"(at(&full)));
        }
        WAIT(&full, round);
        stored[t] = loaded[t];
        __syncthreads();
        if (t == 0) {
            PTX("cp.async.bulk.global.shared::cta.bulk_group [%0], [%1], 128;", "l"(out + 32 * round), "r"(at(stored)));
            PTX("cp.async.bulk.commit_group;");
            PTX("cp.async.bulk.wait_group.read 0;");
        }
        __syncthreads();
    }
}
