// Each thread offers a value, and the last block to count itself collects the largest.
#include <cuda/atomic>

using Word = cuda::atomic_ref<int, cuda::thread_scope_device>;

__global__ void k(int *most, int *done)
{
    Word(*most).fetch_max(blockIdx.x * blockDim.x + threadIdx.x, cuda::memory_order_relaxed);
    __syncthreads();
    if (threadIdx.x == 0 && Word(*done).fetch_add(1, cuda::memory_order_acq_rel) == gridDim.x - 1)
        assert(Word(*most).exchange(0, cuda::memory_order_relaxed) == 127);
}
