// Each block turns its own slice round, once in each step.
//   BUG_RACE_BLOCKS   a slice takes in the first cell of the next
//   BUG_RACE_LATE     from the sixth step on, nothing separates the reads from the next step's writes
__global__ void turn(int *cells, int width, int steps)
{
    __shared__ int ring[32];
    int t = threadIdx.x, value = t;
    for (int step = 0; step < steps; step++) {
        ring[t] = value;
        __syncthreads();
        value = ring[(t + 1) % 32];
#ifdef BUG_RACE_LATE
        if (step < 5)
#endif
            __syncthreads();
    }
#ifdef BUG_RACE_BLOCKS
    if (t <= width)
#else
    if (t < width)
#endif
        cells[blockIdx.x * width + t] += value;
}
