// A producer warp fills a ring of tiles, and two consumer warps each add up a half of every tile.
// Each stage has an mbarrier that says that it is full, and one that says that it is free again.
//   -D NO_RELEASE   the producer's arrival is relaxed
//   -D NO_ACQUIRE   the consumers' wait is relaxed

#ifndef PRODUCERS
#define PRODUCERS 32
#define CONSUMERS 64
#endif

constexpr int STAGES = 2, TILE = CONSUMERS, WARP = PRODUCERS;

#ifdef NO_RELEASE
#define FILLED ".relaxed"
#else
#define FILLED ".release"
#endif

#ifdef NO_ACQUIRE
#define TAKEN ".relaxed"
#else
#define TAKEN ".acquire"
#endif

#define ARRIVE(order, barrier) asm volatile("mbarrier.arrive" order ".cta.shared::cta.b64 _, [%0];" ::"r"(offset(barrier)) : "memory")
#define TEST(order, passed, barrier, parity) \
    asm volatile("{ .reg .pred p; mbarrier.try_wait.parity" order ".cta.shared::cta.b64 p, [%1], %2; selp.u32 %0, 1, 0, p; }" \
                 : "=r"(passed) : "r"(offset(barrier)), "r"(parity) : "memory")

__device__ unsigned offset(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }

__device__ void initialise(unsigned long long *barrier, unsigned arrivals)
{
    asm volatile("mbarrier.init.shared::cta.b64 [%0], %1;" ::"r"(offset(barrier)), "r"(arrivals) : "memory");
}

extern "C" __global__ void sum_columns(const int *rows, int row_count, int *sums)
{
    __shared__ int tiles[STAGES][TILE];
    __shared__ unsigned long long full[STAGES], free_again[STAGES];

    if (threadIdx.x < STAGES) {
        initialise(&full[threadIdx.x], WARP);
        initialise(&free_again[threadIdx.x], TILE);
    }
    __syncthreads();

    if (threadIdx.x < WARP) {
        for (int row = 0; row < row_count; row++) {
            int stage = row % STAGES;
            // A new mbarrier counts as having completed a phase of parity 1, so the first round does not wait.
            for (unsigned passed = 0; !passed;) {
                TEST(".acquire", passed, &free_again[stage], (row / STAGES + 1) % 2);
            }
            for (int column = threadIdx.x; column < TILE; column += WARP)
                tiles[stage][column] = rows[(blockIdx.x * row_count + row) * TILE + column];
            ARRIVE(FILLED, &full[stage]);
        }
        return;
    }

    int column = threadIdx.x - WARP, sum = 0;
    for (int row = 0; row < row_count; row++) {
        int stage = row % STAGES;
        for (unsigned passed = 0; !passed;) {
            TEST(TAKEN, passed, &full[stage], row / STAGES % 2);
        }
        sum += tiles[stage][column] - column - (blockIdx.x * row_count + row) * TILE + 1;
        ARRIVE(".release", &free_again[stage]);
    }
    sums[blockIdx.x * TILE + column] = sum;
}
