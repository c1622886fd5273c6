// A release store and an acquire load need no fences.
#include <cuda/atomic>

__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    cuda::atomic_ref<int, cuda::thread_scope_device> ready(*flag);
    if (b == 0) {
        data[0] = 1;
        ready.store(1, cuda::memory_order_release);
    } else {
        while (!ready.load(cuda::memory_order_acquire));
        data[1] = data[0];
    }
}
