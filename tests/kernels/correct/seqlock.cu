#include <cuda/atomic>
using Ref = cuda::atomic_ref<int, cuda::thread_scope_device>;
__global__ void k(int *count, int *pair)
{
    if (blockIdx.x == 0) {
        Ref(*count).store(1, cuda::memory_order_relaxed);
        cuda::atomic_thread_fence(cuda::memory_order_release, cuda::thread_scope_device);
        Ref(pair[0]).store(1, cuda::memory_order_relaxed);
        Ref(pair[1]).store(1, cuda::memory_order_relaxed);
        Ref(*count).store(2, cuda::memory_order_release);
        return;
    }
    int before = Ref(*count).load(cuda::memory_order_acquire);
    int x = Ref(pair[0]).load(cuda::memory_order_relaxed);
    int y = Ref(pair[1]).load(cuda::memory_order_relaxed);
    cuda::atomic_thread_fence(cuda::memory_order_acquire, cuda::thread_scope_device);
    int after = Ref(*count).load(cuda::memory_order_relaxed);
    assert(before != after || before % 2 == 1 || x == y);
}
