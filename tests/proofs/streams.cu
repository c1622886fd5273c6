// Two launches that run together, each on its own half.
//   BUG_RACE   the halves meet in one element, for the greatest grid alone
__global__ void fill(int *cells, int start)
{
#ifdef BUG_RACE
    start -= start > 0;
#endif
    cells[start + blockIdx.x * blockDim.x + threadIdx.x] = start;
}
