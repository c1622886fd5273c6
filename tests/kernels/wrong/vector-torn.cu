// A flag and a value in two elements of one vector.
__global__ void k(unsigned *cell) {
    unsigned flag = 1, value = 7;
    if (blockIdx.x == 0) {
        asm volatile("st.relaxed.gpu.v2.u32 [%0], {%1, %2};" ::"l"(cell), "r"(flag), "r"(value) : "memory");
        return;
    }
    do asm volatile("ld.relaxed.gpu.v2.u32 {%0, %1}, [%2];" : "=r"(flag), "=r"(value) : "l"(cell) : "memory");
    while (flag == 0);
    assert(value == 7);
}
