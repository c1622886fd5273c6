// A prefix sum in one launch, by Merrill and Garland's decoupled look-back. A tile first publishes its own sum. It then
// adds up its predecessors' sums, back to one that knows its whole prefix, and publishes its own prefix.

constexpr int Threads = 16;

enum Status { Nothing, SumReady, PrefixReady };

struct Tile {
    int status, sum, prefix;
};

// Gives the sum of all earlier tiles.
__device__ int lookBack(Tile *tiles, int tile, int sum)
{
    tiles[tile].sum = sum;
#if !defined(NO_RELEASE) && !defined(NO_RELEASE_OF_SUM)
    __threadfence();
#endif
    atomicExch(&tiles[tile].status, SumReady);

    int before = 0;
    int status = SumReady;
    for (int earlier = tile - 1; earlier >= 0 && status != PrefixReady; earlier--) {
        do {
            status = *(volatile int *)&tiles[earlier].status;
        } while (status == Nothing);
#if defined(BLOCK_SCOPE)
        __threadfence_block();
#elif !defined(NO_ACQUIRE)
        __threadfence();
#endif
        before += status == PrefixReady ? tiles[earlier].prefix : tiles[earlier].sum;
    }

    tiles[tile].prefix = before + sum;
#if !defined(NO_RELEASE) && !defined(NO_RELEASE_OF_PREFIX)
    __threadfence();
#endif
    atomicExch(&tiles[tile].status, PrefixReady);
    return before;
}

__global__ void scan(const int *in, int *out, Tile *tiles, int *nextTile)
{
    __shared__ int sums[2][Threads];
    __shared__ int tile, before;

    // Tiles are handed out as blocks start, so a block waits only for blocks that are running.
    if (threadIdx.x == 0) {
        tile = atomicAdd(nextTile, 1);
    }
    __syncthreads();

    int i = tile * Threads + threadIdx.x;
    int sum = in[i];
    for (int stride = 1, side = 0; stride < Threads; stride *= 2, side ^= 1) {
        sums[side][threadIdx.x] = sum;
        __syncthreads();
        if (threadIdx.x >= stride) {
            sum += sums[side][threadIdx.x - stride];
        }
    }

    if (threadIdx.x == Threads - 1) {
        before = lookBack(tiles, tile, sum);
    }
    __syncthreads();
    out[i] = before + sum;
}

__global__ void check(const int *in, const int *out, int *right)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    right[i] = out[i] == in[i] + (i > 0 ? out[i - 1] : 0);
}
