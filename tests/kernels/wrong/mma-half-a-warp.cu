// Only some lanes reach an instruction that needs them all.
__global__ void k(int *out)
{
    int d[2] = {};
    if (threadIdx.x < 16)
        asm volatile("mma.sync.aligned.m8n8k16.row.col.s32.s8.s8.s32 {%0, %1}, {%2}, {%2}, {%0, %1};" : "+r"(d[0]), "+r"(d[1]) : "r"(1));
    out[threadIdx.x] = d[0];
}
