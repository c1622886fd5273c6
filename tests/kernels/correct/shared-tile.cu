// Every element is written before it is read.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    __shared__ int s[64];
    if (t < 64)
        s[t] = 1;
    __syncthreads();
    data[t] = s[63 - t];
}
