// The flag is set as a half of the word that is polled.
#include <cuda/atomic>
__global__ void k(unsigned long long *flag, int *data) {
    if (blockIdx.x == 0) {
        data[0] = 1;
        cuda::atomic_ref<unsigned>(((unsigned *)flag)[1]).store(1, cuda::memory_order_release);
    } else {
        while (cuda::atomic_ref<unsigned long long>(*flag).load(cuda::memory_order_acquire) == 0) {}
        data[1] = data[0];
    }
}
