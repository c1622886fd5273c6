// An iteration in one launch. In each round every value moves by the sum of them all, so the blocks meet at a barrier across the grid.

constexpr int Threads = 16;
constexpr int Modulus = 1009;

// One thread calls this for its block, between two __syncthreads. The count only grows, so the barrier needs no reset.
__device__ void meet(unsigned *arrivals, int round)
{
#if defined(BLOCK_SCOPE)
    __threadfence_block();
#elif !defined(NO_RELEASE)
    __threadfence();
#endif
    atomicAdd(arrivals, 1u);
    while (*(volatile unsigned *)arrivals < (round + 1) * gridDim.x) {
    }
#ifndef NO_ACQUIRE
    __threadfence();
#endif
}

// All blocks must be resident.
__global__ void iterate(int *values, int *partials, unsigned *arrivals, int rounds)
{
    __shared__ int staged[Threads];

    int i = blockIdx.x * blockDim.x + threadIdx.x;
    int value = values[i];
    for (int round = 0; round < rounds; round++) {
        // Rounds take turns with two sets of sums, since one block may be a round ahead of another.
        int *sums = partials + round % 2 * gridDim.x;
        staged[threadIdx.x] = value;
        __syncthreads();

        if (threadIdx.x == 0) {
            int sum = 0;
            for (int thread = 0; thread < Threads; thread++) {
                sum += staged[thread];
            }
            sums[blockIdx.x] = sum;
#ifndef NO_BARRIER
            meet(arrivals, round);
#endif
        }
        __syncthreads();

        for (int block = 0; block < gridDim.x; block++) {
            value += sums[block];
        }
        value = value * 7 % Modulus;
    }
    values[i] = value;
}
