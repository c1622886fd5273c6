// Cooperative launches that run together each have a barrier of their own.
#include <cooperative_groups.h>

__global__ void k(int *data)
{
    auto grid = cooperative_groups::this_grid();
    data[blockIdx.x] = 1;
    grid.sync();
    int next = data[(blockIdx.x + 1) % gridDim.x];
    grid.sync();
    data[blockIdx.x] += next;
}
