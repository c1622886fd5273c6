// Each word is loaded before it is written, so chips give the right value, but it is not read-only.
__global__ void k(int *data) {
    int value = __ldg(&data[threadIdx.x]);
    data[threadIdx.x] = value + 1;
}
