// Heat spreads over a square plate whose rim is held at zero. Each block stages its tile and a halo in shared memory.
// A control: blocks exchange data only from one launch to the next.

constexpr int Tile = 8;

__device__ float temperatureAt(const float *plate, int side, int x, int y)
{
    return x >= 0 && x < side && y >= 0 && y < side ? plate[y * side + x] : 0.0f;
}

__global__ void diffuse(const float *before, float *after, int side)
{
    __shared__ float tile[Tile + 2][Tile + 2];

    int left = blockIdx.x * Tile, top = blockIdx.y * Tile;
    for (int i = threadIdx.y * Tile + threadIdx.x; i < (Tile + 2) * (Tile + 2); i += Tile * Tile) {
        int row = i / (Tile + 2), column = i % (Tile + 2);
        tile[row][column] = temperatureAt(before, side, left + column - 1, top + row - 1);
    }
#ifndef NO_BARRIER
    __syncthreads();
#endif

    int x = threadIdx.x + 1, y = threadIdx.y + 1;
    float neighbours = tile[y][x - 1] + tile[y][x + 1] + tile[y - 1][x] + tile[y + 1][x];
    after[(top + threadIdx.y) * side + left + threadIdx.x] = 0.5f * tile[y][x] + 0.125f * neighbours;
}

// The plate's slowest mode keeps its shape, and each step scales it by a known factor.
__device__ float mode(int side, int x, int y)
{
    float angle = 3.14159265f / (side + 1);
    return sinf(angle * (x + 1)) * sinf(angle * (y + 1));
}

__global__ void warm(float *plate, int side)
{
    plate[blockIdx.x * side + threadIdx.x] = mode(side, threadIdx.x, blockIdx.x);
}

__global__ void measureDecay(const float *plate, int side, float *decay)
{
    int i = blockIdx.x * side + threadIdx.x;
    decay[i] = plate[i] / mode(side, threadIdx.x, blockIdx.x);
}
