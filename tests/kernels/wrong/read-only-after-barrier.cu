// The two parameters are one buffer, and a barrier does not refresh the read-only cache.
__global__ void k(const int *__restrict__ in, int *out, int *seen) {
    out[threadIdx.x] = 1;
    __syncthreads();
    seen[threadIdx.x] = in[31 - threadIdx.x];
}
