// A remote release promotes an acquire of block scope.
#include <cassert>
#include <weakstress/remote.h>

__global__ void k(int *data, int *flag)
{
    if (blockIdx.x == 0) {
        *data = 42;
        weakstress::remote_ref<int>(*flag).store(1, cuda::memory_order_release);
    } else if (cuda::atomic_ref<int, cuda::thread_scope_block>(*flag).load(cuda::memory_order_acquire) == 1) {
        assert(*data == 42);
    }
}
