// A reduction releases as any atomic write does.
__global__ void k(unsigned *count, int *data) {
    if (blockIdx.x == 0) {
        data[0] = 1;
        asm volatile("red.release.gpu.global.add.u32 [%0], 1;" ::"l"(count) : "memory");
    } else {
        while (atomicAdd(count, 0) == 0) {}
        asm volatile("fence.acq_rel.gpu;" ::: "memory");
        data[1] = data[0];
    }
}
