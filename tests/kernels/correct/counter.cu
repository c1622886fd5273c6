// Two blocks add to one word atomically.
__global__ void k(int *data)
{
    atomicAdd(data, 1);
}
