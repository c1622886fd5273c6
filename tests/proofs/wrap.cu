// Integers wrap, so a sum can pass a test that its parts would fail.
//   BUG_BOUNDS   start + length overflows
//   BUG_RACE     a stride of 2^31 comes round again
__global__ void clear(int *cells, unsigned start, unsigned length, unsigned stride)
{
    unsigned t = threadIdx.x;
#ifdef BUG_BOUNDS
    if (start + length <= 4096 && t < length)
#else
    if (start <= 4096 && length <= 4096 - start && t < length)
#endif
        cells[start + t] = t;
    __syncthreads();
#ifdef BUG_RACE
    if (stride > 0 && t * stride < 4096)
#else
    if (stride > 0 && stride < 4096 && t * stride < 4096)
#endif
        cells[t * stride] = t;
}
