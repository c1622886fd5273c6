// The walk goes one past a static array, and the dynamic one comes next.
__global__ void k(int *out) {
    __shared__ int counts[8];
    extern __shared__ int rest[];
    rest[0] = 0;
    for (int *at = counts; at <= counts + 8; at++) *at = 0;
    *out = rest[0];
}
