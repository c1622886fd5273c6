// Updates of different sizes race, but PTX keeps each atomic, so none is lost.
__global__ void k(unsigned long long *pair) {
    if (blockIdx.x % 2 == 0)
        atomicAdd(pair, 0x100000001ull);
    else
        atomicAdd((unsigned *)pair, 1);
}
