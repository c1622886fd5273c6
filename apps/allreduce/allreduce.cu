// An all-reduce between two GPUs. Each block posts its slice to the peer, raises a flag there, and adds the slice that it is sent.
#include <cuda/atomic>

#ifdef DEVICE_ATOMICS
using Flag = cuda::atomic_ref<int, cuda::thread_scope_device>;
#else
using Flag = cuda::atomic_ref<int, cuda::thread_scope_system>;
#endif

__global__ void allreduce(int *values, int *inbox, int *flags, int *peerInbox, int *peerFlags)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    peerInbox[i] = values[i];
    __syncthreads();

    if (threadIdx.x == 0) {
#if defined(DEVICE_SCOPE)
        __threadfence();
#elif !defined(NO_RELEASE)
        cuda::atomic_thread_fence(cuda::memory_order_release, cuda::thread_scope_system);
#endif
        Flag(peerFlags[blockIdx.x]).store(1, cuda::memory_order_relaxed);
        while (Flag(flags[blockIdx.x]).load(cuda::memory_order_relaxed) == 0) {
        }
#ifndef NO_ACQUIRE
        cuda::atomic_thread_fence(cuda::memory_order_acquire, cuda::thread_scope_system);
#endif
    }
    __syncthreads();

    values[i] += inbox[i];
}
