// Waiting for the counter of local memory makes s_barrier order it.
__global__ void k(int *data, int *flag)
{
    __shared__ int tile[128];
    int t = threadIdx.x;
    tile[t] = t;
    __builtin_amdgcn_s_waitcnt(0xc07f);
    __builtin_amdgcn_s_barrier();
    data[t] = tile[t ^ 64];
}
