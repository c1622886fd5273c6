// Arrays carved from dynamic shared memory, a union, and a pointer that is now one array and now another.
__global__ void k(int *out) {
    extern __shared__ int pool[];
    __shared__ union { int words[32]; short halves[64]; } either;
    __shared__ int ping[32], pong[32];
    int *keys = pool, t = threadIdx.x;
    float *values = (float *)(keys + 32);
    keys[t] = values[t] = either.words[t] = ping[t] = 1;
    int *from = ping, *to = pong;
    for (int round = 0; round < 3; round++) {
        __syncthreads();
        to[t] = from[31 - t];
        int *other = from; from = to; to = other;
    }
    int *end = ping + 32;
    out[t] = keys[31 - t] + values[31 - t] + either.halves[2 * t] + from[t] + end[t - 32];
}
