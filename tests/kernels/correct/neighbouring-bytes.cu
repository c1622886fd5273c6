// Threads store neighbouring bytes of a word, and read them together after a barrier.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    int t = threadIdx.x;
    ((char *)data)[32 * b + t] = t;
    __syncthreads();
    assert(((short *)data)[16 * b] == 256);
}
