// Where the count shows that the red came second, an atom in its place would have acquired the word.
__global__ void k(unsigned *count, int *word) {
    if (blockIdx.x == 0) {
        atomicExch(word, 1);
        asm volatile("red.release.gpu.global.add.u32 [%0], 1;" ::"l"(count) : "memory");
    } else {
        asm volatile("red.relaxed.gpu.global.max.u32 [%0], 2;" ::"l"(count) : "memory");
        asm volatile("fence.acq_rel.gpu;" ::: "memory");
        word[1] = atomicAdd(word, 0);
    }
}

__global__ void judge(unsigned *count, int *word) { assert(*count == 3 || word[1] == 1); }
