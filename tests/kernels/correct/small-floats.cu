#include <cuda_fp8.h>
__global__ void k(const __nv_fp8_e4m3 *in, __nv_bfloat16 scale, __nv_bfloat16 *out, __nv_fp8_e5m2 *coarse)
{
    out[threadIdx.x] = __nv_bfloat16(in[threadIdx.x]) * scale;
    coarse[threadIdx.x] = __nv_fp8_e5m2(float(in[threadIdx.x]));
}
