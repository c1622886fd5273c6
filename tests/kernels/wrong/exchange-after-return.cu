// No thread returns in this launch, but one would in a larger.
__global__ void k(int *data, int *out)
{
    if (blockIdx.x * blockDim.x + threadIdx.x >= 64)
        return;
    data[threadIdx.x] = 1;
    out[threadIdx.x] = data[63 - threadIdx.x];
}
