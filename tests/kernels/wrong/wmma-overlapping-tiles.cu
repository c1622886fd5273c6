// Two warps store their tiles 8 rows apart, where they need 16.
#include <mma.h>
using namespace nvcuda::wmma;
__global__ void k(float *out)
{
    fragment<accumulator, 16, 16, 16, float> tile;
    fill_fragment(tile, threadIdx.x / 32 + 1.0f);
    store_matrix_sync(out + threadIdx.x / 32 * 8 * 16, tile, 16, mem_row_major);
}
