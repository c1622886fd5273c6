// The tile is read before the wait for its mbarrier.
#include <cuda.h>
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }
#define WAIT(barrier, parity) PTX("{ .reg .pred p; again: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra again; }", "r"(at(barrier)), "r"(parity))

struct Maps { int first; CUtensorMap from; };
__global__ void k(const __grid_constant__ Maps maps, const CUtensorMap *to) {
    __shared__ __align__(1024) int tile[8][32];
    __shared__ unsigned long long full;
    int t = threadIdx.x, x = 32 * blockIdx.x + maps.first;
    if (t == 0) {
        PTX("mbarrier.init.shared::cta.b64 [%0], 1;", "r"(at(&full)));
        PTX("mbarrier.arrive.expect_tx.shared::cta.b64 _, [%0], 1024;", "r"(at(&full)));
        PTX("cp.async.bulk.tensor.2d.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1, {%2, %3}], [%4];", "r"(at(tile)), "l"(&maps.from), "r"(x), "r"(0), "r"(at(&full)));
    }
    __syncthreads();
    for (int y = 0; y < 8; y++) {
        int seen = tile[y][t ^ 4 * y];
    }
    if (t == 0) {
        WAIT(&full, 0);
        PTX("cp.async.bulk.tensor.2d.global.shared::cta.bulk_group [%0, {%1, %2}], [%3];", "l"(to), "r"(x), "r"(0), "r"(at(tile)));
        PTX("cp.async.bulk.commit_group;");
        PTX("cp.async.bulk.wait_group 0;");
    }
}
