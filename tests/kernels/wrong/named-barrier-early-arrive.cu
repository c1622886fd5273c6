// The producer arrives before it writes.
#define BAR(action, number) asm volatile("bar." #action " " #number ", 64;" ::: "memory")
__global__ void k(const int *in, int *out) {
    __shared__ int tile[32];
    int lane = threadIdx.x % 32;
    if (threadIdx.x >= 64) return;
    if (threadIdx.x < 32) {
        for (int round = 0; round < 3; round++) {
            if (round > 0) BAR(sync, 2);
            BAR(arrive, 1);
            tile[lane] = in[32 * round + lane];
        }
    } else {
        for (int round = 0; round < 3; round++) {
            BAR(sync, 1);
            out[32 * round + 31 - lane] = tile[31 - lane];
            if (round < 2) BAR(arrive, 2);
        }
    }
}
