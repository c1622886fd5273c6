// A release sequence, and a plain reset of a counter whose every increment was observed.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    data[b] = 1;
    __threadfence();
    if (atomicAdd(flag, 1) == 19) {
        __threadfence();
        for (int i = 0; i < 20; i++)
            assert(data[i] == 1);
        *flag = 0;
    }
}
