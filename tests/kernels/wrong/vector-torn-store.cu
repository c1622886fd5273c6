// Two blocks each store a pair, and the halves that remain may be of both.
__global__ void k(unsigned long long *pair, unsigned *count) {
    unsigned long long mine = blockIdx.x + 1;
    asm volatile("st.relaxed.gpu.v2.u64 [%0], {%1, %1};" ::"l"(pair), "l"(mine) : "memory");
    __threadfence();
    if (atomicAdd(count, 1) == 0) return;
    __threadfence();
    assert(pair[0] == pair[1]);
}
