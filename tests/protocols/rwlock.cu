// One writer and two readers. The word counts the readers, or is -1.
// BUG=1: a reader leaves with no fence. BUG=2: a reader tests and counts in two steps.
__global__ void run(int *lock, int *pair, int *out)
{
    if (blockIdx.x == 0) {
        while (atomicCAS(lock, 0, -1) != 0) {}
        __threadfence();
        pair[0] = pair[1] = 1;
        __threadfence();
        atomicExch(lock, 0);
        return;
    }
#if BUG == 2
    while (*(volatile int *)lock < 0) {}
    atomicAdd(lock, 1);
#else
    for (int readers; (readers = *(volatile int *)lock) < 0 || atomicCAS(lock, readers, readers + 1) != readers;) {}
#endif
    __threadfence();
    atomicAdd(out, pair[0] != pair[1]);
#if BUG != 1
    __threadfence();
#endif
    atomicSub(lock, 1);
}
