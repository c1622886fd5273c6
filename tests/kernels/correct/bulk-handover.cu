// A flag announces a bulk store that has ended.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }

__global__ void k(int *in, int *out, int *flag) {
    __shared__ __align__(16) int tile[4];
    if (blockIdx.x == 0) {
        for (int i = 0; i < 4; i++) tile[i] = i;
        PTX("fence.proxy.async;");
        PTX("cp.async.bulk.global.shared::cta.bulk_group [%0], [%1], 16;", "l"(in), "r"(at(tile)));
        PTX("cp.async.bulk.commit_group;");
        PTX("cp.async.bulk.wait_group 0;");
        __threadfence();
        atomicExch(flag, 1);
    } else {
        while (!atomicAdd(flag, 0)) {}
        __threadfence();
        for (int i = 0; i < 4; i++) out[i] = in[i];
    }
}
