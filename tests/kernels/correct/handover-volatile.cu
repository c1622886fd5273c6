// The older idiom: volatile accesses and fences.
__global__ void k(int *data)
{
    int b = blockIdx.x;
    volatile int *v = data;
    if (b == 0) {
        v[0] = 1;
        __threadfence();
        v[1] = 1;
    } else {
        while (!v[1]);
        __threadfence();
        assert(v[0] == 1);
    }
}
