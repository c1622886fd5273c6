// The last thread stores past the end.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[193 + t] = 1;
}
