// Two blocks each take a ticket, fill its slot and signal. Block 0 adds up as many slots as there are tickets.
// BUG=1: nothing releases before the signal. BUG=2: the fence is for the block only.
__global__ void run(int *counts, volatile int *slots, int *out)
{
    if (blockIdx.x > 0) {
        slots[atomicAdd(counts, 1)] = blockIdx.x;
#if BUG == 2
        __threadfence_block();
#elif BUG != 1
        __threadfence();
#endif
        atomicAdd(counts + 1, 1);
        return;
    }
    while (atomicAdd(counts + 1, 0) < 2) {}
    __threadfence();
    for (int slot = atomicAdd(counts, 0); slot > 0; slot--)
        *out += slots[slot - 1];
}
