// A wave barrier orders all 64 lanes.
__global__ void k(int *data, int *flag)
{
    __shared__ int tile[128];
    int t = threadIdx.x;
    tile[t] = t;
    __builtin_amdgcn_fence(__ATOMIC_RELEASE, "wavefront");
    __builtin_amdgcn_wave_barrier();
    __builtin_amdgcn_fence(__ATOMIC_ACQUIRE, "wavefront");
    data[t] = tile[t ^ 32];
}
