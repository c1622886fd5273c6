// A product of matrices of any size, by tiles.
//   BUG_RACE     a tile is refilled while others still read it
//   BUG_BOUNDS   the last tile's columns are not checked
constexpr int Tile = 16;

__global__ void multiply(const float *a, const float *b, float *c, int n)
{
    __shared__ float left[Tile][Tile], right[Tile][Tile];
    int x = threadIdx.x, y = threadIdx.y, row = blockIdx.y * Tile + y, column = blockIdx.x * Tile + x;
    float sum = 0;
    for (int start = 0; start < n; start += Tile) {
#ifdef BUG_BOUNDS
        left[y][x] = row < n ? a[row * n + start + x] : 0;
#else
        left[y][x] = row < n && start + x < n ? a[row * n + start + x] : 0;
#endif
        right[y][x] = column < n && start + y < n ? b[(start + y) * n + column] : 0;
        __syncthreads();
        for (int k = 0; k < Tile; k++)
            sum += left[y][k] * right[k][x];
#ifndef BUG_RACE
        __syncthreads();
#endif
    }
    if (row < n && column < n)
        c[row * n + column] = sum;
}
