// A restrict pointer that the kernel writes through is not read by the read-only path.
__global__ void k(int *__restrict__ a, int *__restrict__ b) {
    int *from = a, *to = b;
    for (int round = 0; round < 3; round++) {
        to[threadIdx.x] = from[31 - threadIdx.x] + a[32];
        __syncthreads();
        int *other = from; from = to; to = other;
    }
    int mine = a[threadIdx.x] + b[threadIdx.x];
    assert(mine == 0);
}
