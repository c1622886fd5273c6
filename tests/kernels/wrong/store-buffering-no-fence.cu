// Each block may miss the other's store, though no access races.
#include <cuda/atomic>

__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    cuda::atomic_ref<int> mine(data[b]), other(data[1 - b]);
    mine.store(1, cuda::memory_order_release);
    if (other.load(cuda::memory_order_acquire) == 0)
        assert(atomicAdd(flag, 1) == 0);
}
