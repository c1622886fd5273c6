// Blocks add their tiles up by bulk reductions, which are atomic.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }

__global__ void k(const int *in, int *out) {
    __shared__ __align__(16) int tile[4];
    for (int i = 0; i < 4; i++) tile[i] = in[i];
    PTX("fence.proxy.async;");
    PTX("cp.reduce.async.bulk.global.shared::cta.bulk_group.add.s32 [%0], [%1], 16;", "l"(out), "r"(at(tile)));
    PTX("cp.async.bulk.commit_group;");
    PTX("cp.async.bulk.wait_group.read 0;");
}
