// Whole vectors may be stale or overwritten, but never in part.
__global__ void k(unsigned *four) {
    for (unsigned round = 1; round <= 3; round++) {
        unsigned a, b, c, d;
        asm volatile("st.relaxed.gpu.v4.u32 [%0], {%1, %1, %1, %1};" ::"l"(four), "r"(4 * blockIdx.x + round) : "memory");
        asm volatile("ld.relaxed.gpu.v4.u32 {%0, %1, %2, %3}, [%4];" : "=r"(a), "=r"(b), "=r"(c), "=r"(d) : "l"(four) : "memory");
        assert(a == b && b == c && c == d);
    }
}
