// Two blocks store different values, and never communicate.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    data[0] = b;
}
