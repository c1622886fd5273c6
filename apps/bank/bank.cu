// Each thread moves money between two accounts while it holds both of their locks. One pair of fences serves both locks.

constexpr int Accounts = 8;

// Takes both locks or neither. Lower numbers go first, so some thread always gets through.
__device__ bool tryLock(int *locks, int lower, int higher)
{
    if (atomicCAS(&locks[lower], 0, 1) != 0) {
        return false;
    }
    if (atomicCAS(&locks[higher], 0, 1) != 0) {
        // No fence: nothing was touched, and a read-modify-write passes the last owner's release on to the next.
        atomicExch(&locks[lower], 0);
        return false;
    }
#ifndef NO_ACQUIRE
    __threadfence();
#endif
    return true;
}

__device__ void unlock(int *locks, int lower, int higher)
{
#if defined(BLOCK_SCOPE)
    __threadfence_block();
#elif !defined(NO_RELEASE)
    __threadfence();
#endif
    atomicExch(&locks[higher], 0);
    atomicExch(&locks[lower], 0);
}

__global__ void transfer(int *locks, int *balances)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    int from = i % Accounts;
    int to = (from + 1 + i * i % (Accounts - 1)) % Accounts;
    int lower = min(from, to), higher = max(from, to);

    bool done = false;
    while (!done) {
        if (tryLock(locks, lower, higher)) {
            balances[from] -= i + 1;
            balances[to] += i + 1;
            unlock(locks, lower, higher);
            done = true;
        }
    }
}
