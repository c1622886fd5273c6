// A fence on local memory does not release global data.
__global__ void k(int *data, int *flag)
{
    if (blockIdx.x == 0) {
        data[0] = 1;
        __builtin_amdgcn_fence(__ATOMIC_RELEASE, "agent", "local");
        __hip_atomic_store(flag, 1, __ATOMIC_RELAXED, __HIP_MEMORY_SCOPE_AGENT);
    } else if (blockIdx.x == 1) {
        while (!__hip_atomic_load(flag, __ATOMIC_ACQUIRE, __HIP_MEMORY_SCOPE_AGENT))
            __builtin_amdgcn_s_sleep(1);
        data[1] = data[0];
    }
}
