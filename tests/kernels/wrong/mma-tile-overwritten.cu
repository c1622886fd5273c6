// The second warp refills the tile while the first may still be loading it.
__global__ void k(unsigned *out)
{
    __shared__ __align__(16) unsigned tile[32];
    if (threadIdx.x < 32) tile[threadIdx.x] = 1;
    __syncthreads();
    if (threadIdx.x < 32)
        asm volatile("ldmatrix.sync.aligned.m8n8.x1.b16 {%0}, [%1];" : "=r"(out[threadIdx.x]) : "l"(&tile[threadIdx.x % 8 * 4]));
    else
        tile[threadIdx.x - 32] = 2;
}
