// Nothing orders the initialisation before the arrivals.
#define PTX(text, ...) asm volatile(text :: __VA_ARGS__ : "memory")
__device__ unsigned at(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }

__global__ void k(const int *in, int *out) {
    __shared__ unsigned long long met;
    if (threadIdx.x == 0) PTX("mbarrier.init.shared.b64 [%0], 64;", "r"(at(&met)));
    PTX("mbarrier.arrive.shared.b64 _, [%0];", "r"(at(&met)));
    int polls = 0;
    for (unsigned passed = 0; !passed; polls++) asm volatile("{ .reg .pred p; mbarrier.test_wait.parity.shared.b64 p, [%1], 0; selp.u32 %0, 1, 0, p; }" : "=r"(passed) : "r"(at(&met)));
    out[threadIdx.x] = polls > 0 ? in[threadIdx.x] : -1;
}
