// A lock that sleeps ever longer, up to a limit.
// BUG=1: at the limit it goes in without the lock. BUG=2: the fence comes after the unlock.
__global__ void run(int *lock, int *, int *out)
{
    for (unsigned sleep = 8; atomicCAS(lock, 0, 1) != 0;) {
        __nanosleep(sleep);
        if (sleep < 256)
            sleep *= 2;
#if BUG == 1
        else
            break;
#endif
    }
    __threadfence();
    *out += 1;
#if BUG == 2
    atomicExch(lock, 0);
    __threadfence();
#else
    __threadfence();
    atomicExch(lock, 0);
#endif
}
