// An element of a vector is morally strong with a scalar of its own size.
__global__ void k(unsigned *flags, int *data) {
    if (blockIdx.x == 0) {
        data[0] = 1;
        __threadfence();
        asm volatile("st.relaxed.gpu.v4.u32 [%0], {%1, %1, %1, %1};" ::"l"(flags), "r"(1) : "memory");
        return;
    }
    while (((volatile unsigned *)flags)[blockIdx.x] == 0) {}
    __threadfence();
    assert(data[0] == 1);
}
