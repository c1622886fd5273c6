// Kernels that lean on code of nvcc's and of cooperative groups' own, each checked against the host. With an argument, a tile has two warps.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cstdio>
#include <cstdlib>

#define CHECK(holds) \
    if (!(holds)) printf("line %d: %s\n", __LINE__, #holds), exit(1)

namespace cg = cooperative_groups;

struct Division {
    __int128 dividend, divisor, quotient, remainder;
};

__global__ void divide(Division *all) {
    Division &own = all[threadIdx.x];
    own.quotient = own.dividend / own.divisor;
    own.remainder = own.dividend % own.divisor;
}

template <int Size> __global__ void inTiles(int *results) {
    auto tile = cg::tiled_partition<Size>(cg::this_thread_block());
    results[threadIdx.x] = cg::reduce(tile, (int)threadIdx.x, cg::plus<int>());
}

__global__ void amongEveryThird(int *results) {
    auto part = cg::binary_partition(cg::tiled_partition<32>(cg::this_thread_block()), threadIdx.x % 3 == 0);
    results[threadIdx.x] = part.shfl(threadIdx.x, 2);
}

int main(int argc, char **) {
    Division *all;
    int *results;
    cudaMallocManaged(&all, 32 * sizeof *all);
    cudaMallocManaged(&results, 128 * sizeof *results);
    unsigned __int128 bits = 1;
    for (int index = 0; index < 32; index++) {
        all[index].dividend = bits = bits * 0x9E3779B97F4A7C15 + 12345;
        all[index].divisor = (__int128)(bits * bits * bits) >> (4 * index) | 1;
    }

    divide<<<1, 32>>>(all);
    (argc == 1 ? inTiles<16> : inTiles<64>)<<<1, 128>>>(results);
    CHECK(cudaDeviceSynchronize() == cudaSuccess);
    for (Division *each = all; each < all + 32; each++) {
        CHECK(each->quotient == each->dividend / each->divisor && each->remainder == each->dividend % each->divisor);
    }

    CHECK(results[1] == 120 && results[127] == 1912);
    amongEveryThird<<<1, 32>>>(results);
    CHECK(cudaDeviceSynchronize() == cudaSuccess && results[30] == 6 && results[31] == 4);
}
