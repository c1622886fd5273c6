// Threads 0 and 70 are in different wavefronts.
__global__ void k(int *data, int *flag)
{
    if (threadIdx.x == 0) {
        data[0] = 1;
        __builtin_amdgcn_fence(__ATOMIC_RELEASE, "wavefront");
        __hip_atomic_store(flag, 1, __ATOMIC_RELAXED, __HIP_MEMORY_SCOPE_AGENT);
    } else if (threadIdx.x == 70) {
        while (!__hip_atomic_load(flag, __ATOMIC_ACQUIRE, __HIP_MEMORY_SCOPE_AGENT))
            __builtin_amdgcn_s_sleep(1);
        data[1] = data[0];
    }
}
