// Sorts samples into the cells of a grid, after the race that Li, Li and Gopalakrishnan (SC 2014) found in Parboil's mri-gridding.
//   BUG_RACE   a plain load looks at a count that others add to
struct Sample {
    float x, y, z;
};

__global__ void bin(const Sample *samples, unsigned n, unsigned room, unsigned *counts, unsigned *cells)
{
    unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i >= n)
        return;
    Sample at = samples[i];
    unsigned cell = (unsigned)at.z * 64 * 64 + (unsigned)at.y * 64 + (unsigned)at.x;
#ifdef BUG_RACE
    if (counts[cell] >= room)
        return;
#endif
    cells[i] = atomicAdd(&counts[cell], 1) < room ? cell : ~0u;
}
