// A 16-bit atomic is made of a word's compare-and-swap here, and still matches a 16-bit load.
#include <cuda/atomic>
__global__ void k(unsigned short *flags, int *data) {
    cuda::atomic_ref<unsigned short> flag(flags[1]);
    if (blockIdx.x == 0) {
        data[0] = 1;
        flag.fetch_add(1, cuda::memory_order_release);
    } else {
        while (flag.load(cuda::memory_order_acquire) == 0) {}
        assert(data[0] == 1);
    }
}
