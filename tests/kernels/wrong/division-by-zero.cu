// In an index, in a condition, and by a constant of the launch.
__global__ void k(int *data, long long zero) {
    data[threadIdx.x % zero] = 1;
    if (7u / threadIdx.x > 9) return;
    data[threadIdx.x] = 64 / (blockDim.x / 64);
}
