// The pointer is now one array and now the other, and the stencil goes one past the first.
__global__ void k(int *out, int rounds) {
    __shared__ int ping[32], pong[33];
    int *from = ping, *to = pong, t = threadIdx.x;
    ping[t] = pong[t] = 0;
    for (int round = 0; round < rounds; round++) {
        __syncthreads();
        to[t] = from[t] + from[t + 1];
        int *other = from; from = to; to = other;
    }
    out[t] = from[t];
}
