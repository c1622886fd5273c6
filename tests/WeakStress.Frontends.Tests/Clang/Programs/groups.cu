// Cooperative groups, libcu++'s synchronisation and CUB.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cub/cub.cuh>
#include <cuda/barrier>
#include <cuda/latch>
#include <cuda/semaphore>

namespace cg = cooperative_groups;

__device__ int sumOver(cg::thread_group group, int *scratch, int value)
{
    for (int half = group.size() / 2, rank = group.thread_rank(); half > 0; half /= 2) {
        scratch[rank] = value;
        group.sync();
        value += rank < half ? scratch[rank + half] : 0;
        group.sync();
    }
    return value;
}

__global__ void tiles_1x64(int *, int)
{
    __shared__ int scratch[64];
    cg::thread_block block = cg::this_thread_block();
    cg::thread_block_tile<8> tile = cg::tiled_partition<8>(block);
    int rank = tile.thread_rank();
    assert(rank == threadIdx.x % 8 && tile.meta_group_rank() == threadIdx.x / 8 && tile.meta_group_size() == 8 && tile.ballot(rank < 2) == 3);
    assert(tile.shfl(threadIdx.x, 1) == threadIdx.x - rank + 1 && tile.shfl_down(rank, 3) == (rank < 5 ? rank + 3 : rank));
    assert(cg::reduce(tile, rank, cg::plus<int>()) == 28 && cg::reduce(tile, rank, cg::greater<int>()) == 7 && cg::exclusive_scan(tile, 2) == 2 * rank);
    assert(cg::inclusive_scan(cg::tiled_partition<32>(block), 1) == threadIdx.x % 32 + 1);
    auto odd = cg::binary_partition(tile, rank % 2);
    assert(odd.size() == 4 && odd.thread_rank() == rank / 2 && odd.shfl(rank, 1) == 2 + rank % 2 && odd.ballot(rank < 4) == 3);
    assert(cg::labeled_partition(tile, rank / 3).meta_group_size() == 3);
    assert(sumOver(block, scratch, 1) == 64 || threadIdx.x > 0);
    cg::sync(block);
    assert(sumOver(cg::tiled_partition(block, 16), scratch + threadIdx.x / 16 * 16, 1) == 16 || threadIdx.x % 16 > 0);
}

__global__ void aggregated_1x40(int *memory, int)
{
    if (threadIdx.x % 3 == 0) {
        auto active = cg::coalesced_threads();
        int first = active.thread_rank() == 0 ? atomicAdd(memory, active.size()) : 0;
        memory[1 + active.shfl(first, 0) + active.thread_rank()]++;
    }
    __syncthreads();
    assert(memory[0] == 14 && memory[1 + threadIdx.x] == (threadIdx.x < 14));
}

__global__ void grid_3x4(int *memory, int)
{
    cg::grid_group grid = cg::this_grid();
    for (int round = 1; round <= 3; round++) {
        memory[grid.thread_rank()] = round;
        grid.sync();
        assert(memory[grid.size() - 1 - grid.thread_rank()] == round);
        grid.sync();
    }
}

__device__ cuda::binary_semaphore<cuda::thread_scope_device> mutex{1};
__device__ cuda::latch<cuda::thread_scope_device> finished{8};

__global__ void semaphores_2x4(int *memory, int)
{
    __shared__ cuda::barrier<cuda::thread_scope_block> meeting;
    __shared__ int slots[4];
    if (threadIdx.x == 0)
        init(&meeting, 4);
    __syncthreads();
    slots[threadIdx.x] = threadIdx.x;
    meeting.arrive_and_wait();
    mutex.acquire();
    *memory += slots[3 - threadIdx.x];
    mutex.release();
    finished.arrive_and_wait();
    assert(*memory == 12);
}

struct Prefix {
    int running;
    __device__ int operator()(int total) { return (running += total) - total; }
};

__global__ void collectives_1x64(int *memory, int)
{
    using Reduce = cub::BlockReduce<int, 64>;
    using Scan = cub::BlockScan<int, 64>;
    __shared__ union { Reduce::TempStorage reduce; Scan::TempStorage scan; } storage;
    __shared__ cub::WarpScan<int>::TempStorage warpScan;
    __shared__ cub::WarpReduce<int>::TempStorage warpReduce;
    int me = threadIdx.x, total, scanned, items[2] = {1, 2};
    assert(Reduce(storage.reduce).Reduce(me, cub::Max()) == 63 || me > 0);
    __syncthreads();
    Scan(storage.scan).ExclusiveSum(2, scanned, total);
    assert(scanned == 2 * me && total == 128);
    __syncthreads();
    Prefix prefix{100};
    Scan(storage.scan).ExclusiveSum(items, items, prefix);
    assert(items[0] == 100 + 3 * me && items[1] == 101 + 3 * me && (prefix.running == 292 || me >= 32));
    cub::BlockStore<int, 64, 2>().Store(memory, items);
    cub::WarpScan<int>(warpScan).InclusiveSum(1, scanned);
    assert(scanned == me % 32 + 1 && cub::WarpReduce<int>(warpReduce).Sum(1) == 32 && cub::ThreadLoad<cub::LOAD_VOLATILE>(memory + 2 * me) == items[0]);
}

__global__ void split_grid_barrier_2x32(int *memory, int one)
{
    auto grid = cooperative_groups::this_grid();
    auto tile = cooperative_groups::tiled_partition<8>(cooperative_groups::this_thread_block());
    memory[grid.thread_rank()] = cooperative_groups::invoke_one_broadcast(tile, [&] { return threadIdx.x + one; });
    auto token = grid.barrier_arrive();
    int lane = threadIdx.x;
    assert(cub::ShuffleUp<16>(lane, 2, 1, ~0u) == (lane % 16 < 3 ? lane : lane - 2) && cub::ShuffleDown<32>(lane, 1, 30, ~0u) == (lane < 30 ? lane + 1 : lane));
    grid.barrier_wait(std::move(token));
    assert(memory[grid.thread_rank() ^ 32] == lane / 8 * 8 + 1);
    assert(std::min({3, one, 2}) == 1 && std::bit_ceil(5u * one) == 8 && std::countl_zero((unsigned short)one) == 15 && std::countr_zero(one - 1u) == 32);
}
