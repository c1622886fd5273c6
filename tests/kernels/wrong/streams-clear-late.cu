// A counter is cleared on one stream and counted on another. Atomics do not race, so only the result shows it.
__global__ void clear(int *count)
{
    atomicExch(count, 0);
}

__global__ void tally(int *count)
{
    atomicAdd(count, 1);
}

__global__ void check(int *count)
{
    assert(*count == 4);
}
