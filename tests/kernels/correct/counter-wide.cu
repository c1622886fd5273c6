// A 64-bit atomic does not tear.
__global__ void k(int *flag)
{
    auto old = atomicAdd((unsigned long long *)flag, 0x100000001);
    assert(old >> 32 == (unsigned)old);
}
