// One warp hands three tiles to another, through a barrier for "full" and one for "empty".
// BUG=1: the consumer frees the tile before it has read it. BUG=2: it does not free the first tile.
#define ARRIVE(name) asm volatile("bar.arrive %0, 64;" ::"r"(name) : "memory")
#define SYNC(name) asm volatile("bar.sync %0, 64;" ::"r"(name) : "memory")

__global__ void run(int *, int *, int *out)
{
    const int full = 1, empty = 2;
    __shared__ int tile[32];
    int lane = threadIdx.x % 32, sum = 0;
    for (int round = 0; round < 3; round++) {
        if (threadIdx.x < 32) {
            if (round > 0)
                SYNC(empty);
            tile[lane] = 32 * round + lane + 1;
            ARRIVE(full);
        } else {
            SYNC(full);
#if BUG == 1
            ARRIVE(empty);
#endif
            sum += tile[31 - lane];
#if BUG == 2
            if (round > 0)
                ARRIVE(empty);
#elif BUG != 1
            ARRIVE(empty);
#endif
        }
    }
    atomicAdd(out, sum);
}
