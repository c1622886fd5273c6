// Each thread adds a pair of neighbours.
//   BUG_BOUNDS        the last pair is not tested, which matters only where an odd size fills the buffer
//   BUG_BOUNDS_WRAP   n - 1 wraps where n is 0
__global__ void add(const int *in, int *out, unsigned n)
{
    unsigned pair = blockIdx.x * blockDim.x + threadIdx.x;
#if defined(BUG_BOUNDS)
    if (2 * pair < n)
#elif defined(BUG_BOUNDS_WRAP)
    if (2 * pair < n - 1)
#else
    if (2 * pair + 1 < n)
#endif
        out[pair] = in[2 * pair] + in[2 * pair + 1];
}
