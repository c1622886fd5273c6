// A byte lies within the eight that the other block stores.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    if (b)
        ((char *)data)[5] = 1;
    else
        ((long long *)data)[0] = 2;
}
