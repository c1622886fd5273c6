// Addresses that come from values: through shared memory, a table, a private array and a counter.
//   BUG_BOUNDS         one bin too few
//   BUG_RACE           two threads draw one ticket
//   BUG_RACE_TABLE     the table is no permutation once it is halved
//   BUG_ASSERTION      one pair of keys in 65,536
#include <cassert>

__global__ void place(const unsigned char *keys, const int *order, int *bins, int *count, int *kept, int *moved)
{
    __shared__ int staged[8];
    int t = threadIdx.x, i = blockIdx.x * 8 + t;
    staged[t] = keys[i];
    __syncthreads();
    int key = staged[7 - t];
#ifdef BUG_BOUNDS
    atomicAdd(&bins[key + 1], 1);
#else
    atomicAdd(&bins[key], 1);
#endif

    if (key > 100)
#ifdef BUG_RACE
        kept[atomicAdd(count, 1) / 2] = i;
#else
        kept[atomicAdd(count, 1)] = i;
#endif

    int starts[3] = {blockIdx.x * 8, blockIdx.x * 8 + 512, blockIdx.x * 8 + 1024};
#ifdef BUG_RACE_TABLE
    moved[starts[key % 3] + order[t] / 2] = i;
#else
    moved[starts[key % 3] + order[t]] = i;
#endif
#ifdef BUG_ASSERTION
    assert(key * 256 + keys[i] != 54321);
#else
    assert(key < 256);
#endif
}
