// A plain load reads a word that is updated atomically.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b)
        atomicAdd(flag, 1);
    else
        data[0] = *flag;
}
