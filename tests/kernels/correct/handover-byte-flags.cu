// Four flags share one word.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    volatile bool *v = (bool *)flag;
    if (b < 4) {
        data[b] = 1;
        __threadfence();
        v[b] = true;
    } else {
        while (!v[b - 4]);
        __threadfence();
        assert(data[b - 4]);
    }
}
