// Thrust sorts, scans and reduces, and a kernel of our own checks the order. Given "racy", that kernel leaves out its barrier.
#include <cstdio>
#include <cstring>
#include <thrust/device_vector.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sort.h>

constexpr int block = 128;

__global__ void count_descents(const unsigned *keys, int count, int *descents, bool waits) {
    __shared__ unsigned tile[block];
    int index = blockIdx.x * block + threadIdx.x;
    tile[threadIdx.x] = index < count ? keys[index] : ~0u;
    if (waits) __syncthreads();
    if (threadIdx.x > 0 && tile[threadIdx.x - 1] > tile[threadIdx.x]) atomicAdd(descents, 1); // finding
}

// Thrust merges where it does not know the order, and then reads one key past the last.
struct Ascending {
    __device__ bool operator()(unsigned one, unsigned other) const { return one < other; }
};

int main(int argc, char **argv) {
    int count = argc > 1 ? atoi(argv[1]) : 10000;
    std::vector<unsigned> keys(count);
    unsigned state = 1, total = 0;
    for (auto &key : keys) total += key = state = state * 1664525 + 1013904223;

    thrust::device_vector<unsigned> sorted(keys.begin(), keys.end()), sums(count);
    thrust::device_vector<int> descents(1);
    thrust::sort(sorted.begin(), sorted.end());
    if (argc > 2 && strcmp(argv[2], "merge") == 0) thrust::sort(sorted.begin(), sorted.end(), Ascending{});
    thrust::inclusive_scan(sorted.begin(), sorted.end(), sums.begin());
    unsigned reduced = thrust::reduce(sorted.begin(), sorted.end());
    count_descents<<<(count + block - 1) / block, block>>>(sorted.data().get(), count, descents.data().get(), argc < 3 || strcmp(argv[2], "racy") != 0);

    printf("total %u, descents %d\n", reduced, (int)descents[0]);
    return reduced == total && sums.back() == total && descents[0] == 0 ? 0 : 1;
}
