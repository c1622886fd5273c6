// Each half of the block counts at a barrier of its own.
__global__ void k(const int *in, int *out) {
    unsigned count, half = threadIdx.x / 64;
    asm volatile("{ .reg .pred p; setp.lt.u32 p, %2, 70; bar.red.popc.u32 %0, %1, 64, p; }" : "=r"(count) : "r"(half + 1), "r"(threadIdx.x));
    out[threadIdx.x] = count == (half ? 6 : 64) ? in[threadIdx.x] : -1;
}
