// The assertion fails just when all 4,096 threads have been through the lock.
__global__ void k(int *data, int *flag)
{
    while (atomicCAS(flag, 0, 1));
    __threadfence();
    int mine = ++*data;
    __threadfence();
    atomicExch(flag, 0);
    assert(mine != 4096);
}
