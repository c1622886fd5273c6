// Packs four bins at a time, after the overrun that Li, Li and Gopalakrishnan (SC 2014) found in Parboil's histo.
//   BUG_BOUNDS   the last bins are rounded up to a whole vector, and one more
__global__ void pack(const ushort4 *bins, unsigned count, unsigned *packed)
{
#ifdef BUG_BOUNDS
    unsigned vectors = (count + 4) / 4;
#else
    unsigned vectors = count / 4;
#endif
    for (unsigned i = blockIdx.x * blockDim.x + threadIdx.x; i < vectors; i += gridDim.x * blockDim.x) {
        ushort4 four = bins[i];
        packed[i] = min(four.x, 255) | min(four.y, 255) << 8 | min(four.z, 255) << 16 | min(four.w, 255) << 24;
    }
}
