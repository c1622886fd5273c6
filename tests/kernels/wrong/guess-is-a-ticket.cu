// The loaded value is what the loop waits for, and no guess.
__global__ void k(int *ticket, int *turn) {
    if (blockIdx.x == 0) {
        atomicExch(ticket, 0);
        return;
    }
    int mine = *ticket;
    while (atomicCAS(turn, mine, 1) != mine) {}
}
