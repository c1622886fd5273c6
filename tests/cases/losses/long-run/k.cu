__global__ void k(volatile unsigned *a) {
    for (long i = 0; i < (1L << 40); i++) a[0] += 1;
}
