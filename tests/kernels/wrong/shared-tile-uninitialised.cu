// The last element is never written.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    __shared__ int s[64];
    if (t < 63)
        s[t] = 1;
    __syncthreads();
    data[t] = s[63 - t];
}
