// Block 0 writes a pair twice, and block 1 must never see half of a write.
// BUG=1: no fence after the writer makes the count odd. BUG=2: the reader does not test for an odd count.
__global__ void run(volatile int *count, volatile int *pair, int *out)
{
    if (blockIdx.x == 0) {
        for (int round = 1; round <= 2; round++) {
            *count = 2 * round - 1;
#if BUG != 1
            __threadfence();
#endif
            pair[0] = round;
            pair[1] = round;
            __threadfence();
            *count = 2 * round;
        }
        return;
    }
    int before, first, second;
    do {
        before = *count;
        __threadfence();
        first = pair[0];
        second = pair[1];
        __threadfence();
#if BUG == 2
    } while (before != *count);
#else
    } while ((before & 1) || before != *count);
#endif
    *out = first - second;
}
