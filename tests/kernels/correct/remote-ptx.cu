// The same qualifier in PTX, on both kinds of read.
#include <cassert>

__global__ void k(int *data, int *flag)
{
    int seen;
    if (blockIdx.x == 0) {
        data[0] = 42;
        asm volatile("st.release.cta.b32 [%0], 1;" : : "l"(flag) : "memory");
        return;
    }

    asm volatile("ld.relaxed.gpu.remote.b32 %0, [%1];" : "=r"(seen) : "l"(flag) : "memory");
    if (seen == 1) {
        asm volatile("atom.acquire.gpu.remote.add.u32 %0, [%1], 1;" : "=r"(seen) : "l"(flag) : "memory");
        assert(data[0] == 42);
    }
}
