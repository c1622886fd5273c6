// The lane that has the lock cannot leave the loop before the others of its wavefront.
__global__ void k(int *data, int *flag)
{
    while (__hip_atomic_exchange(flag, 1, __ATOMIC_ACQUIRE, __HIP_MEMORY_SCOPE_AGENT)) {}
    data[0] += __popcll(__activemask());
    __hip_atomic_store(flag, 0, __ATOMIC_RELEASE, __HIP_MEMORY_SCOPE_AGENT);
}
