// Two warps of three hand a tile back and forth by bar.arrive and bar.sync.
#define BAR(action, number) asm volatile("bar." #action " " #number ", 64;" ::: "memory")
__global__ void k(const int *in, int *out) {
    __shared__ int tile[32];
    int lane = threadIdx.x % 32;
    if (threadIdx.x >= 64) return;
    if (threadIdx.x < 32) {
        for (int round = 0; round < 3; round++) {
            if (round > 0) BAR(sync, 2);
            tile[lane] = in[32 * round + lane];
            BAR(arrive, 1);
        }
    } else {
        for (int round = 0; round < 3; round++) {
            BAR(sync, 1);
            out[32 * round + 31 - lane] = tile[31 - lane];
            if (round < 2) BAR(arrive, 2);
        }
    }
}
