// The same in PTX.
__global__ void k(unsigned *data) {
    asm("rem.u32 %0, 7, %1;" : "=r"(data[1]) : "r"(data[0]));
}
