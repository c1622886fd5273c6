// A warpgroup adds up two products of 64 by 16 by 8, through one pair of tiles. A has the 32-byte swizzle, and B is transposed.
#include <cuda_fp16.h>
__device__ int a_at(int row, int k) { return (row * 7 + k * 3 + row * k) % 7 - 3; }
__device__ int b_at(int k, int column) { return (column * 5 + k * k * column + k) % 5 - 2; }
__device__ long descriptor(void *tile, long leading, long stride, long swizzle)
{
    return __cvta_generic_to_shared(tile) >> 4 | leading >> 4 << 16 | stride >> 4 << 32 | swizzle << 62;
}
__global__ void k(float *out)
{
    __shared__ __align__(256) half a[64][16], b[16][8];
    float d[4];
    for (int step = 0; step < 2; step++) {
        for (int i = threadIdx.x; i < 64 * 16; i += 128) a[i / 16][i % 16 ^ (i / 64 % 2 * 8)] = a_at(i / 16, step * 16 + i % 16);
        b[threadIdx.x / 8][threadIdx.x % 8] = b_at(step * 16 + threadIdx.x / 8, threadIdx.x % 8);
#ifndef NO_PROXY_FENCE
        asm volatile("fence.proxy.async.shared::cta;");
#endif
        __syncthreads();
#ifndef NO_FENCE
        asm volatile("wgmma.fence.sync.aligned;");
#endif
        asm volatile("{ .reg .pred p; setp.ne.b32 p, %6, 0; wgmma.mma_async.sync.aligned.m64n8k16.f32.f16.f16 {%0, %1, %2, %3}, %4, %5, p, 1, -1, 0, 1; }"
            : "+f"(d[0]), "+f"(d[1]), "+f"(d[2]), "+f"(d[3]) : "l"(descriptor(a, 16, 256, 3)), "l"(descriptor(b, 128, 128, 0)), "r"(step));
        asm volatile("wgmma.commit_group.sync.aligned;");
#ifndef NO_WAIT_IN_LOOP
        if (step == 0) asm volatile("wgmma.wait_group.sync.aligned 0;");
#endif
        __syncthreads();
    }
#ifdef WAITS_FOR_TOO_FEW
    asm volatile("wgmma.wait_group.sync.aligned 1;");
#else
    asm volatile("wgmma.wait_group.sync.aligned 0;");
#endif
    for (int i = 0; i < 4; i++) {
        int row = threadIdx.x / 32 * 16 + threadIdx.x % 32 / 4 + i / 2 * 8, column = threadIdx.x % 4 * 2 + i % 2, sum = 0;
        for (int k = 0; k < 32; k++) sum -= a_at(row, k) * b_at(k, column);
        out[row * 8 + column] = d[i] - sum;
    }
}
