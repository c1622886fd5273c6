// Read-only loads of words that the launch never writes, beside words that it does.
__global__ void k(const int *__restrict__ in, int *both) {
    int4 four = __ldg((const int4 *)both + threadIdx.x);
    both[128 + threadIdx.x] = in[threadIdx.x] + four.x + four.w + 1;
}
