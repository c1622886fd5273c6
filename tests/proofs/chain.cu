// The second launch takes its indices from the first.
//   BUG_BOUNDS   they go one too far
__global__ void label(const unsigned *keys, unsigned *labels)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
#ifdef BUG_BOUNDS
    labels[i] = keys[i] % 11;
#else
    labels[i] = keys[i] % 10;
#endif
}

__global__ void count(const unsigned *labels, int *counts)
{
    atomicAdd(&counts[labels[blockIdx.x * blockDim.x + threadIdx.x]], 1);
}
