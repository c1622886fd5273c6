// Two GPUs each announce themselves and look for the other. Their fences stop at the device, so both may see nobody.
__global__ void enter(int *flags, int *alone, int me)
{
    atomicExch_system(&flags[me], 1);
    __threadfence();
    if (__nv_atomic_load_n(&flags[1 - me], __NV_ATOMIC_RELAXED, __NV_THREAD_SCOPE_SYSTEM) == 0)
        atomicAdd_system(alone, 1);
}

__global__ void check(int *alone)
{
    assert(*alone < 2);
}
