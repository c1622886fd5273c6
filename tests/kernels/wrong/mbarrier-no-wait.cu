// The consumer waits only for the first tile.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }
#define WAIT(barrier, parity) PTX("{ .reg .pred p; again: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra again; }", "r"(at(barrier)), "r"(parity))

__global__ void k(const int *in, int *out) {
    __shared__ int tile[32];
    __shared__ unsigned long long full, empty;
    int t = threadIdx.x % 32;
    if (threadIdx.x == 0) {
        PTX("mbarrier.init.shared::cta.b64 [%0], 32;", "r"(at(&full)));
        PTX("mbarrier.init.shared::cta.b64 [%0], 32;", "r"(at(&empty)));
    }
    __syncthreads();
    if (threadIdx.x < 32) {
        for (int round = 0; round < 2; round++) {
            WAIT(&empty, (round + 1) % 2);
            tile[t] = in[32 * round + t];
            PTX("mbarrier.arrive.shared::cta.b64 _, [%0];", "r"(at(&full)));
        }
    } else {
        for (int round = 0; round < 2; round++) {
            if (round == 0) WAIT(&full, 0);
            out[32 * round + t] = tile[t];
            if (round == 0) PTX("mbarrier.arrive.shared::cta.b64 _, [%0];", "r"(at(&empty)));
        }
    }
}
