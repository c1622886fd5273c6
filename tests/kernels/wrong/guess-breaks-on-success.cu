// A float product, whose loop ends from inside.
__device__ float multiply(float *at, float by) {
    float guess = *at;
    while (true) {
        float found = __int_as_float(atomicCAS((int *)at, __float_as_int(guess), __float_as_int(guess * by + 1)));
        if (__float_as_int(found) == __float_as_int(guess)) return guess;
        guess = found;
    }
}
__global__ void k(float *product, float *out) { out[blockIdx.x] = multiply(product, 2); }
