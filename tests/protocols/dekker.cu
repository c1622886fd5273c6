// Dekker's lock. BUG=1: the first fence is for the block only. BUG=2: the turn is not handed over.
__global__ void run(volatile int *wants, volatile int *turn, int *out)
{
    int me = blockIdx.x, other = 1 - me;
    wants[me] = 1;
#if BUG == 1
    __threadfence_block();
#else
    __threadfence();
#endif
    while (wants[other]) {
        if (*turn != me) {
            wants[me] = 0;
            while (*turn != me) {}
            wants[me] = 1;
            __threadfence();
        }
    }
    __threadfence();
    *out += 1;
    __threadfence();
#if BUG != 2
    *turn = other;
#endif
    wants[me] = 0;
}
