// A read that comes before any write is remembered, even in the first run.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    if (b == 0)
        assert(data[0] < 2);
    else
        data[0] = 1;
}
