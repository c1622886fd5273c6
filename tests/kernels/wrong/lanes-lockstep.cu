// Lanes of a warp do not run in lockstep.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[t] = 1;
    data[64 + t] = data[t ^ 1];
}
