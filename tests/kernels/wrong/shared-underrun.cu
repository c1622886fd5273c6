// The left halo of the second array lies in the first.
__device__ int before(const int *row, int at) { return row[at - 1]; }
__global__ void k(int *out) {
    __shared__ int first[32], second[32];
    first[threadIdx.x] = second[threadIdx.x] = 1;
    __syncthreads();
    out[threadIdx.x] = first[threadIdx.x] + before(second, threadIdx.x);
}
