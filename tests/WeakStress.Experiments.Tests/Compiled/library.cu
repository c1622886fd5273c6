// Kernels built on the real CUB, and idioms whose shape nvcc changes. Each writes 1 to a thread's result if that is right.
#include <cub/agent/single_pass_scan_operators.cuh>
#include <cub/block/block_load.cuh>
#include <cub/block/block_radix_sort.cuh>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>
#include <cub/block/block_store.cuh>
#include <cub/iterator/cache_modified_input_iterator.cuh>

constexpr int Threads = 64, Items = 2;

struct Plus {
    template <class T> __device__ T operator()(T x, T y) const { return x + y; }
};

template <class T> __device__ cub::ScanTileState<T> tiles_in(void *memory) {
    cub::ScanTileState<T> tiles;
    tiles.d_tile_descriptors = (typename cub::ScanTileState<T>::TxnWord *)memory;
    return tiles;
}

template <class T> __device__ void look_back(void *memory, int *right) {
    using Scan = cub::BlockScan<T, Threads>;
    using Prefix = cub::TilePrefixCallbackOp<T, Plus, cub::ScanTileState<T>>;
    __shared__ typename Scan::TempStorage scan;
    __shared__ typename Prefix::TempStorage prefix;
    auto tiles = tiles_in<T>(memory);
    T sum, total;
    if (blockIdx.x == 0) {
        Scan(scan).InclusiveSum(T(3), sum, total);
        if (threadIdx.x == 0) tiles.SetInclusive(0, total);
    } else {
        Prefix before(tiles, prefix, Plus(), blockIdx.x);
        Scan(scan).InclusiveSum(T(3), sum, before);
    }
    int me = blockIdx.x * Threads + threadIdx.x;
    right[me] = sum == 3 * (me + 1);
}

extern "C" {
__global__ void prepare32(long long *memory, int *) { tiles_in<int>(memory).InitializeStatus(gridDim.x); }
__global__ void prepare64(long long *memory, int *) { tiles_in<long long>(memory).InitializeStatus(gridDim.x); }
__global__ void scan32(long long *memory, int *right) { look_back<int>(memory, right); }
__global__ void scan64(long long *memory, int *right) { look_back<long long>(memory, right); }

__global__ void unions(const int *__restrict__ zeros, int *__restrict__ right) {
    using Load = cub::BlockLoad<int, Threads, Items, cub::BLOCK_LOAD_WARP_TRANSPOSE>;
    using Sort = cub::BlockRadixSort<int, Threads, Items>;
    using Reduce = cub::BlockReduce<int, Threads, cub::BLOCK_REDUCE_RAKING>;
    __shared__ union {
        Load::TempStorage load;
        Sort::TempStorage sort;
    } storage;
    __shared__ Reduce::TempStorage reduce;
    __shared__ int total;
    int keys[Items], t = threadIdx.x;
    Load(storage.load).Load(cub::CacheModifiedInputIterator<cub::LOAD_LDG, const int>(zeros), keys);
    __syncthreads();
    for (int i = 0; i < Items; i++) keys[i] += Threads * Items - 1 - (t * Items + i);
    Sort(storage.sort).Sort(keys, 0, 8);
    int sum = Reduce(reduce).Sum(1 + zeros[t]);
    if (t == 0) total = sum;
    __syncthreads();
    right[blockIdx.x * Threads + t] = keys[0] == t * Items && total == Threads;
}

__global__ void carved(long long *, int *right) {
    using Scan = cub::BlockScan<int, Threads, cub::BLOCK_SCAN_RAKING_MEMOIZE>;
    extern __shared__ __align__(16) char pool[];
    __shared__ int first;
    auto &scan = *(Scan::TempStorage *)pool;
    int *sums = (int *)(pool + sizeof scan), t = threadIdx.x;
    short *halves = (short *)(sums + Threads);
    Scan(scan).InclusiveSum(1, sums[t]);
    halves[t] = t;
    if (t == 0) first = 1;
    __syncthreads();
    right[blockIdx.x * Threads + t] = sums[Threads - 1 - t] + halves[t] == Threads * first;
}

__global__ void guesses(long long *memory, int *right) {
    unsigned long long *wide = (unsigned long long *)memory, old = *wide, assumed;
    int *narrow = (int *)(memory + 1), found;
    right[blockIdx.x * Threads + threadIdx.x] = 1;
    if (threadIdx.x > 1) return;
    do {
        assumed = old;
        old = atomicCAS(wide, assumed, __double_as_longlong(__longlong_as_double(assumed) + 1));
    } while (assumed != old);
    for (int guess = *narrow; (found = atomicCAS(narrow, guess, guess + 1)) != guess;) guess = found;
}

__global__ void overrun(long long *, int *right) {
    __shared__ int left[Threads], next[Threads];
    int t = threadIdx.x;
    left[t] = next[t] = t;
    __syncthreads();
    right[blockIdx.x * Threads + t] = left[t + 1] + next[Threads - 1 - t] >= 0;
}
}
