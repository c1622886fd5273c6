// The local search of stream clustering: a point is opened as a new centre if that saves more than it costs.
// A control: blocks exchange data only from one launch to the next.

constexpr int Dimensions = 3;
constexpr int Threads = 32;

__device__ int coordinate(int point, int dimension)
{
    return (point * point * (dimension + 1) + point * 29) % 61;
}

__device__ int squaredDistance(const int *a, const int *b)
{
    int sum = 0;
    for (int d = 0; d < Dimensions; d++) {
        sum += (a[d] - b[d]) * (a[d] - b[d]);
    }
    return sum;
}

// Point 0 lies at the origin, and starts as the only centre.
__global__ void arrive(int *points, int *costs)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    int cost = 0;
    for (int d = 0; d < Dimensions; d++) {
        points[i * Dimensions + d] = coordinate(i, d);
        cost += coordinate(i, d) * coordinate(i, d);
    }
    costs[i] = cost;
}

__global__ void gain(const int *points, const int *costs, int candidate, int *offers, int *savings)
{
    __shared__ int saved[Threads];

    int i = blockIdx.x * blockDim.x + threadIdx.x;
    int offer = squaredDistance(&points[i * Dimensions], &points[candidate * Dimensions]);
    offers[i] = offer;
    saved[threadIdx.x] = max(costs[i] - offer, 0);
#ifndef NO_BARRIER
    __syncthreads();
#endif

    if (threadIdx.x == 0) {
        int sum = 0;
        for (int thread = 0; thread < Threads; thread++) {
            sum += saved[thread];
        }
        savings[blockIdx.x] = sum;
    }
}

__global__ void reassign(const int *offers, const int *savings, int candidate, int openingCost, int *costs, int *centres)
{
    int saving = 0;
    for (int block = 0; block < gridDim.x; block++) {
        saving += savings[block];
    }

    int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (saving > openingCost && offers[i] < costs[i]) {
        costs[i] = offers[i];
        centres[i] = candidate;
    }
}
