// __ldg moves every type that it takes.
#include <cuda_fp16.h>
struct Node { const int *next; };
__global__ void k(const char *bytes, int *out) {
    float2 pair = __ldg((const float2 *)bytes);
    half low = __ldg((const half *)bytes);
    uchar4 four = __ldg((const uchar4 *)bytes);
    const int *next = __ldg(&((const Node *)bytes)->next);
    *out = 1 + pair.y + (float)low + four.w + __ldg(bytes + 3) + __ldg((const double *)bytes) + (next != nullptr);
}
