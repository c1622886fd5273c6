// Three blocks add every other row of a tensor of halves to a narrower one. What lies outside is NaN, and is left out.
#include <cuda.h>
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }
#define WAIT(barrier, parity) PTX("{ .reg .pred p; again: mbarrier.try_wait.parity.shared::cta.b64 p, [%0], %1; @!p bra again; }", "r"(at(barrier)), "r"(parity))

__global__ void k(const __grid_constant__ CUtensorMap from, const __grid_constant__ CUtensorMap to) {
    __shared__ __align__(128) unsigned short tile[2][2][8];
    __shared__ unsigned long long full;
    PTX("mbarrier.init.shared::cta.b64 [%0], 1; mbarrier.arrive.expect_tx.shared::cta.b64 _, [%0], 64;", "r"(at(&full)));
    PTX("cp.async.bulk.tensor.3d.shared::cta.global.tile.mbarrier::complete_tx::bytes [%0], [%1, {0, 1, 0}], [%2];", "r"(at(tile)), "l"(&from), "r"(at(&full)));
    WAIT(&full, 0);
    assert((tile[1][1][7] & 0x7FFF) > 0x7C00);
    PTX("cp.reduce.async.bulk.tensor.3d.global.shared::cta.add.tile.bulk_group [%0, {0, 0, 0}], [%1];", "l"(&to), "r"(at(tile)));
    PTX("cp.async.bulk.commit_group; cp.async.bulk.wait_group 0;");
}
