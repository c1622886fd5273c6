// Not even a thread's own store reaches a non-coherent load.
__global__ void k(int *data) {
    int value;
    data[0] = 1;
    asm volatile("ld.global.nc.u32 %0, [%1];" : "=r"(value) : "l"(data));
    data[1] = value;
}
