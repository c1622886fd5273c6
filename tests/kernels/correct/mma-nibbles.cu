// Signed by unsigned integers of 4 bits, with sums that reach the limit. Nothing else here names a lane.
__device__ unsigned a_word(int row, int word) { return (row * 8 + word + 1) * 2654435761u; }
__device__ unsigned b_word(int column, int word) { return (column * 8 + word + 3) * 2246822519u; }
__global__ void k(int *errors)
{
    int group = threadIdx.x % 32 / 4, member = threadIdx.x % 4, start = INT_MIN + 100, d[4];
    asm volatile("mma.sync.aligned.m16n8k64.row.col.satfinite.s32.s4.u4.s32 {%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, {%10, %10, %10, %10};"
        : "=r"(d[0]), "=r"(d[1]), "=r"(d[2]), "=r"(d[3])
        : "r"(a_word(group, member)), "r"(a_word(group + 8, member)), "r"(a_word(group, member + 4)), "r"(a_word(group + 8, member + 4)),
          "r"(b_word(group, member)), "r"(b_word(group, member + 4)), "r"(start));
    int wrong = 0;
    for (int i = 0; i < 4; i++) {
        int sum = 0;
        for (int k = 0; k < 64; k++)
            sum += ((int)(a_word(group + i / 2 * 8, k / 8) << (28 - k % 8 * 4)) >> 28) * (int)(b_word(member * 2 + i % 2, k / 8) >> k % 8 * 4 & 15);
        wrong += d[i] != start + max(sum, -100);
    }
    errors[threadIdx.x] = wrong;
}
