// A transpose in tiles, of a matrix of any shape.
//   BUG_RACE   no barrier between a tile's writes and its reads
__global__ void transpose(const float *in, float *out, int width, int height)
{
    __shared__ float tile[8][9];
    int x = blockIdx.x * 8 + threadIdx.x, y = blockIdx.y * 8 + threadIdx.y;
    if (x < width && y < height)
        tile[threadIdx.y][threadIdx.x] = in[y * width + x];
#ifndef BUG_RACE
    __syncthreads();
#endif
    x = blockIdx.y * 8 + threadIdx.x;
    y = blockIdx.x * 8 + threadIdx.y;
    if (x < height && y < width)
        out[y * height + x] = tile[threadIdx.x][threadIdx.y];
}
