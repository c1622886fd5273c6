// A wave barrier does not reach the next wavefront.
__global__ void k(int *data, int *flag)
{
    int *tile = data + 128;
    int t = threadIdx.x;
    tile[t] = t;
    __builtin_amdgcn_wave_barrier();
    data[t] = tile[t ^ 64];
}
