// Nothing orders the store before the flag. Races are found under sequential consistency too.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    if (b == 0) {
        data[0] = 1;
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0);
        __threadfence();
        data[1] = data[0];
    }
}
