// Lloyd's k-means in the plane. A control: blocks exchange data only from one launch to the next.

constexpr int Clusters = 4;
constexpr int Threads = 32;

__global__ void scatter(float2 *points)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    points[i] = make_float2(i * 37 % 101, i * i % 103);
}

__global__ void assign(const float2 *points, const float2 *centres, int *labels)
{
    __shared__ float2 cached[Clusters];
    if (threadIdx.x < Clusters) {
        cached[threadIdx.x] = centres[threadIdx.x];
    }
#ifndef NO_BARRIER
    __syncthreads();
#endif

    int i = blockIdx.x * blockDim.x + threadIdx.x;
    float2 point = points[i];
    int nearest = 0;
    float least = 1e30f;
    for (int cluster = 0; cluster < Clusters; cluster++) {
        float dx = point.x - cached[cluster].x, dy = point.y - cached[cluster].y;
        if (dx * dx + dy * dy < least) {
            least = dx * dx + dy * dy;
            nearest = cluster;
        }
    }
    labels[i] = nearest;
}

// One block for each cluster.
__global__ void recentre(const float2 *points, const int *labels, int n, float2 *centres, int *sizes)
{
    __shared__ float xs[Threads], ys[Threads];
    __shared__ int counts[Threads];

    float x = 0, y = 0;
    int count = 0;
    for (int i = threadIdx.x; i < n; i += Threads) {
        if (labels[i] == blockIdx.x) {
            x += points[i].x;
            y += points[i].y;
            count++;
        }
    }
    xs[threadIdx.x] = x;
    ys[threadIdx.x] = y;
    counts[threadIdx.x] = count;
    __syncthreads();

    if (threadIdx.x == 0) {
        for (int other = 1; other < Threads; other++) {
            x += xs[other];
            y += ys[other];
            count += counts[other];
        }
        sizes[blockIdx.x] = count;
        if (count > 0) {
            centres[blockIdx.x] = make_float2(x / count, y / count);
        }
    }
}
