// A lane waits at the barrier while its warp waits for it.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    if (t == 3) __syncthreads(); else if (t < 32) __syncwarp();
}
