// The flag is neither atomic nor volatile.
__global__ void k(int *flag)
{
    int b = blockIdx.x;
    if (b)
        while (*flag == 0);
    else
        *flag = 1;
}
