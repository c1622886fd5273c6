// A whole vector can still be stale where no fence orders it.
__global__ void k(unsigned long long *pair, unsigned *flag) {
    unsigned long long a = 1, b = 1;
    if (blockIdx.x == 0) {
        asm volatile("st.relaxed.gpu.v2.u64 [%0], {%1, %2};" ::"l"(pair), "l"(a), "l"(b) : "memory");
        atomicExch(flag, 1);
        return;
    }
    while (atomicAdd(flag, 0) == 0) {}
    asm volatile("ld.relaxed.gpu.v2.u64 {%0, %1}, [%2];" : "=l"(a), "=l"(b) : "l"(pair) : "memory");
    assert(a == b);
    assert(a == 1);
}
