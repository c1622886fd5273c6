// Unordered stores of one value are only a warning.
__global__ void k(int *data)
{
    data[0] = 7;
}
