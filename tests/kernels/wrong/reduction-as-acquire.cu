// Even where the reductions come after the release, they are no reads, so the fence acquires nothing.
__global__ void k(unsigned *count, int *data) {
    if (blockIdx.x == 0) {
        data[0] = 1;
        asm volatile("red.release.gpu.global.add.u32 [%0], 1;" ::"l"(count) : "memory");
    } else {
        for (int i = 0; i < 64; i++) asm volatile("red.relaxed.gpu.global.add.u32 [%0], 1;" ::"l"(count) : "memory");
        asm volatile("fence.acq_rel.gpu;" ::: "memory");
        data[1] = data[0];
    }
}
