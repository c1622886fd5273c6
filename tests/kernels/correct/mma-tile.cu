// Two warps multiply 32 by 16 by 8. B lies row by row, so ldmatrix transposes it. The result leaves through stmatrix.
#include <cuda_bf16.h>
__device__ int a_at(int row, int k) { return (row * 7 + k * 3 + row * k) % 7 - 3; }
__device__ int b_at(int k, int column) { return (column * 5 + k * k * column + k) % 5 - 2; }
__device__ unsigned shared(const void *at) { return __cvta_generic_to_shared(at); }
__global__ void k()
{
    __shared__ __align__(16) nv_bfloat16 a[32][16], b[16][8], c[32][8];
    int lane = threadIdx.x % 32, first = threadIdx.x / 32 * 16;
    for (int i = threadIdx.x; i < 32 * 16; i += 64) a[i / 16][i % 16] = a_at(i / 16, i % 16);
    for (int i = threadIdx.x; i < 16 * 8; i += 64) b[i / 8][i % 8] = b_at(i / 8, i % 8);
#ifndef NO_BARRIER
    __syncthreads();
#endif
    unsigned x[4], y[2];
    float d[4] = {1, 1, 1, 1};
    asm volatile("ldmatrix.sync.aligned.m8n8.x4.shared.b16 {%0, %1, %2, %3}, [%4];" : "=r"(x[0]), "=r"(x[1]), "=r"(x[2]), "=r"(x[3]) : "r"(shared(&a[first + lane % 16][lane / 16 * 8])));
    asm volatile("ldmatrix.sync.aligned.m8n8.x2.trans.b16 {%0, %1}, [%2];" : "=r"(y[0]), "=r"(y[1]) : "l"(b[lane % 16]));
    asm volatile("mma.sync.aligned.m16n8k16.row.col.f32.bf16.bf16.f32 {%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, {%0, %1, %2, %3};"
        : "+f"(d[0]), "+f"(d[1]), "+f"(d[2]), "+f"(d[3]) : "r"(x[0]), "r"(x[1]), "r"(x[2]), "r"(x[3]), "r"(y[0]), "r"(y[1]));
    nv_bfloat162 upper = {d[0], d[1]}, lower = {d[2], d[3]};
    asm volatile("movmatrix.sync.aligned.m8n8.trans.b16 %0, %0;" : "+r"((unsigned &)upper));
    asm volatile("stmatrix.sync.aligned.m8n8.x1.trans.shared.b16 [%0], {%1};" :: "r"(shared(c[first + lane % 8])), "r"((unsigned &)upper));
    asm volatile("stmatrix.sync.aligned.m8n8.x1.shared.b16 [%0], {%1};" :: "r"(shared(c[first + 8 + lane % 8])), "r"((unsigned &)lower));
    __syncthreads();
    for (int i = threadIdx.x; i < 32 * 8; i += 64) {
        int sum = 1;
        for (int k = 0; k < 16; k++) sum += a_at(i / 8, k) * b_at(k, i % 8);
        assert((float)c[i / 8][i % 8] == sum);
    }
}
