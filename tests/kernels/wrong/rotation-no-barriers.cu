// Each round needs one barrier before the read, and another before the next round's write.
__global__ void k(int *out)
{
    __shared__ int ring[64];
    int value = threadIdx.x;
    for (int round = 0; round < 3; round++) {
        ring[threadIdx.x] = value;
        value = ring[(threadIdx.x + 1) % 64];
    }
    out[threadIdx.x] = value;
}
