// No division by zero runs.
__global__ void k(int *data, int zero) {
    int t = threadIdx.x;
    data[t] = (t ? 64 / t : 0) + (t != 0 && 64 % t == 0) + (int)fminf(1.0f / zero, 1);
    if (blockDim.x >= 64) data[t] = 64 / (blockDim.x / 64);
}
