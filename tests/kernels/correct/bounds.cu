// The last thread stores the last element.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[192 + t] = 1;
}
