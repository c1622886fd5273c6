// NVIDIA's chips allow this, and OpenCL does not.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    if (t > 40)
        return;
    __syncthreads();
}
