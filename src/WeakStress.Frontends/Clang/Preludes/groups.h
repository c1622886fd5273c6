// Cooperative groups: the grid, the cluster, the block, its tiles, and coalesced lanes.
#pragma once
#include "atomic.h"
#include "copies.h"

namespace cooperative_groups {

#define __WS_GETTER(T, name, value) __device__ static T name() { return value; }
#define __WS_THREADS (blockDim.x * blockDim.y * blockDim.z)
#define __WS_BLOCKS (gridDim.x * gridDim.y * gridDim.z)

struct thread_block {
    struct arrival_token {};
    __WS_GETTER(void, sync, __syncthreads())
    __WS_GETTER(arrival_token, barrier_arrive, {})
    __WS_GETTER(unsigned, thread_rank, __ws_thread())
    __WS_GETTER(unsigned, size, __WS_THREADS)
    __WS_GETTER(unsigned, num_threads, __WS_THREADS)
    __WS_GETTER(dim3, group_index, blockIdx)
    __WS_GETTER(dim3, thread_index, threadIdx)
    __WS_GETTER(dim3, group_dim, blockDim)
    __WS_GETTER(dim3, dim_threads, blockDim)
    __device__ static void barrier_wait(arrival_token &&) { sync(); }
};

struct grid_group {
    struct arrival_token { unsigned __round; };
    __WS_GETTER(bool, is_valid, true)
    __WS_GETTER(unsigned long long, thread_rank, block_rank() * __WS_THREADS + __ws_thread())
    __WS_GETTER(unsigned long long, size, num_blocks() * __WS_THREADS)
    __WS_GETTER(unsigned long long, num_threads, size())
    __WS_GETTER(unsigned long long, block_rank, __ws_block())
    __WS_GETTER(unsigned long long, num_blocks, __WS_BLOCKS)
    __WS_GETTER(dim3, block_index, blockIdx)
    __WS_GETTER(dim3, group_dim, gridDim)
    __WS_GETTER(dim3, dim_blocks, gridDim)

    __WS_GETTER(dim3, dim_clusters, __clusterGridDimInClusters())
    __WS_GETTER(dim3, cluster_index, __clusterIdx())
    __WS_GETTER(unsigned long long, num_clusters, __WS_BLOCKS / __clusterSizeInBlocks())
    __WS_GETTER(unsigned long long, cluster_rank, (cluster_index().z * dim_clusters().y + cluster_index().y) * dim_clusters().x + cluster_index().x)

    // The workspace holds the round, and then the arrivals. The last block to arrive starts the next round.
    __device__ static arrival_token barrier_arrive()
    {
        unsigned round = 0;
        __syncthreads();
        if (__ws_thread() == 0) {
            round = __ws_atomic_load(__ws_grid_workspace(), __ATOMIC_RELAXED, __ws_device_scope);
            if (__ws_atomic_fetch_add(__ws_grid_workspace() + 1, 1, __ATOMIC_ACQ_REL, __ws_device_scope) == __WS_BLOCKS - 1) {
                __ws_atomic_store(__ws_grid_workspace() + 1, 0, __ATOMIC_RELAXED, __ws_device_scope);
                __ws_atomic_store(__ws_grid_workspace(), round + 1, __ATOMIC_RELEASE, __ws_device_scope);
            }
        }
        return {round};
    }
    __device__ static void barrier_wait(arrival_token &&token)
    {
        if (__ws_thread() == 0)
            while (__ws_atomic_load(__ws_grid_workspace(), __ATOMIC_ACQUIRE, __ws_device_scope) == token.__round) {}
        __syncthreads();
    }
    __WS_GETTER(void, sync, barrier_wait(barrier_arrive()))
};

struct cluster_group {
    struct arrival_token {};
    __WS_GETTER(void, sync, barrier_wait(barrier_arrive()))
    __WS_GETTER(arrival_token, barrier_arrive, (__cluster_barrier_arrive(), arrival_token{}))
    __WS_GETTER(void, barrier_wait, __cluster_barrier_wait())
    __WS_GETTER(unsigned, block_rank, __clusterRelativeBlockRank())
    __WS_GETTER(unsigned, num_blocks, __clusterSizeInBlocks())
    __WS_GETTER(unsigned, thread_rank, block_rank() * __WS_THREADS + __ws_thread())
    __WS_GETTER(unsigned, num_threads, num_blocks() * __WS_THREADS)
    __WS_GETTER(unsigned, size, num_threads())
    __WS_GETTER(dim3, block_index, __clusterRelativeBlockIdx())
    __WS_GETTER(dim3, dim_blocks, __clusterDim())
    __WS_GETTER(dim3, dim_threads, dim3(dim_blocks().x * blockDim.x, dim_blocks().y * blockDim.y, dim_blocks().z * blockDim.z))
    __WS_GETTER(dim3, thread_index, dim3(block_index().x * blockDim.x + threadIdx.x, block_index().y * blockDim.y + threadIdx.y, block_index().z * blockDim.z + threadIdx.z))
    __device__ static void barrier_wait(arrival_token &&) { barrier_wait(); }
    __device__ static unsigned query_shared_rank(const void *pointer) { return __cluster_query_shared_rank(pointer); }
    template <class T> __device__ static T *map_shared_rank(T *pointer, int rank) { return (T *)__cluster_map_shared_rank((const void *)pointer, rank); }
};

// Some lanes of one warp, ranked in their order.
struct coalesced_group {
    __ws_mask __lanes;
    unsigned __meta_rank, __meta_size;

    __device__ void sync() const { __syncwarp(__lanes); }
    __device__ unsigned size() const { return __ws_count(__lanes); }
    __device__ unsigned num_threads() const { return size(); }
    __device__ unsigned thread_rank() const { return __ws_count(__lanes & __ws_first_lanes(__ws_lane())); }
    __device__ unsigned meta_group_rank() const { return __meta_rank; }
    __device__ unsigned meta_group_size() const { return __meta_size; }
    __device__ int any(int holds) const { return __any_sync(__lanes, holds); }
    __device__ int all(int holds) const { return __all_sync(__lanes, holds); }
    __device__ __ws_mask ballot(int holds) const { return __by_rank(__ballot_sync(__lanes, holds)); }
    template <class T> __device__ T shfl(T value, unsigned rank) const { return __ws_shuffle_object(__lanes, value, __ws_ranked(__lanes, rank % size())); }
    template <class T> __device__ T shfl_up(T value, unsigned by) const { return shfl(value, thread_rank() - (thread_rank() >= by ? by : 0)); }
    template <class T> __device__ T shfl_down(T value, unsigned by) const { return shfl(value, thread_rank() + (thread_rank() + by < size() ? by : 0)); }
    template <class T> __device__ __ws_mask match_any(T value) const { return __by_rank(__ws_match(__lanes, value)); }
    template <class T> __device__ __ws_mask match_all(T value, int &same) const { return __by_rank(__match_all_sync(__lanes, value, &same)); }

    __device__ __ws_mask __by_rank(__ws_mask lanes) const
    {
        __ws_mask ranks = 0;
        for (__ws_mask left = __lanes, rank = 0; left; left &= left - 1, rank++)
            ranks |= (__ws_mask)((lanes & left & -left) != 0) << rank;
        return ranks;
    }
};

template <unsigned Size, class Parent = void> struct thread_block_tile : coalesced_group {
    __device__ thread_block_tile(unsigned rank, unsigned count) : coalesced_group{__ws_first_lanes(Size) << (__ws_lane() & -Size), rank, count}
    {
        if constexpr (Size > warpSize)
            __ws_refuse("a tile of more than one warp");
    }

    template <class Other> __device__ thread_block_tile(const thread_block_tile<Size, Other> &other) : coalesced_group(other) {}
    __device__ static constexpr unsigned size() { return Size; }
    __device__ static constexpr unsigned num_threads() { return Size; }
    __WS_GETTER(unsigned, thread_rank, __ws_lane() % Size)
    __device__ __ws_mask ballot(int holds) const { return __ballot_sync(__lanes, holds) >> (__ws_lane() & -Size); }
#define __WS_TILE_SHUFFLE(kind) template <class T> __device__ T shfl##kind(T value, int by) const { return __ws_shuffle_object(__lanes, value, __ws_source##kind(by, Size)); }
    __WS_TILE_SHUFFLE() __WS_TILE_SHUFFLE(_up) __WS_TILE_SHUFFLE(_down) __WS_TILE_SHUFFLE(_xor)
};

// A block or some lanes, chosen as the kernel runs.
struct thread_group {
    bool __is_block;
    coalesced_group __warp;

    __device__ thread_group(thread_block) : __is_block(true), __warp{} {}
    __device__ thread_group(const coalesced_group &lanes) : __is_block(false), __warp(lanes) {}
    __device__ void sync() const { __is_block ? __syncthreads() : __warp.sync(); }
    __device__ unsigned long long size() const { return __is_block ? __WS_THREADS : __warp.size(); }
    __device__ unsigned long long num_threads() const { return size(); }
    __device__ unsigned long long thread_rank() const { return __is_block ? __ws_thread() : __warp.thread_rank(); }
};

template <unsigned Threads = 1024> struct block_tile_memory {};
__WS_DEVICE thread_block this_thread_block() { return {}; }
template <unsigned Threads> __device__ thread_block this_thread_block(block_tile_memory<Threads> &) { return {}; }
__WS_DEVICE grid_group this_grid() { return {}; }
__WS_DEVICE cluster_group this_cluster() { return {}; }
__WS_DEVICE coalesced_group coalesced_threads() { return {__activemask(), 0, 1}; }
__WS_DEVICE thread_block_tile<1> this_thread() { return {__ws_thread(), __WS_THREADS}; }
template <class Group> __device__ void sync(const Group &group) { group.sync(); }
template <class Group> __device__ void synchronize(const Group &group) { group.sync(); }
template <class Group> __device__ auto thread_rank(const Group &group) { return group.thread_rank(); }
template <class Group> __device__ auto group_size(const Group &group) { return group.size(); }

template <unsigned Size, class Parent> __device__ thread_block_tile<Size, Parent> tiled_partition(const Parent &parent)
{
    return {(unsigned)parent.thread_rank() / Size, ((unsigned)parent.size() + Size - 1) / Size};
}

__WS_DEVICE coalesced_group tiled_partition(const thread_group &parent, unsigned size)
{
    if (size == 0 || size > warpSize || size & size - 1)
        __ws_fail("tiled_partition needs a power of two, up to the size of a warp");
    __ws_mask lanes = parent.__is_block ? __ws_first_lanes(warpSize) : parent.__warp.__lanes, tile = 0;
    unsigned mine = (unsigned)parent.thread_rank() % warpSize / size;
    for (unsigned rank = 0; lanes; lanes &= lanes - 1, rank++)
        tile |= rank / size == mine ? lanes & -lanes : 0;
    return {tile, (unsigned)parent.thread_rank() / size, ((unsigned)parent.size() + size - 1) / size};
}

template <class Label> __device__ coalesced_group labeled_partition(const coalesced_group &parent, Label label)
{
    __ws_mask lanes = __ws_match(parent.__lanes, label);
    __ws_mask leaders = __ballot_sync(parent.__lanes, __ws_lowest(lanes) == __ws_lane());
    return {lanes, (unsigned)__ws_count(leaders & ((lanes & -lanes) - 1)), (unsigned)__ws_count(leaders)};
}

__WS_DEVICE coalesced_group binary_partition(const coalesced_group &parent, bool holds)
{
    __ws_mask votes = __ballot_sync(parent.__lanes, holds);
    return {holds ? votes : parent.__lanes & ~votes, holds, 2};
}

using std::plus, std::bit_and, std::bit_or, std::bit_xor;
template <class T> using less = cuda::minimum<T>;
template <class T> using greater = cuda::maximum<T>;

template <class T, class F> __device__ T reduce(const coalesced_group &group, T value, F combine) { return __ws_fold_lanes(group.__lanes, value, combine); }

template <class T, class F = plus<T>> __device__ T inclusive_scan(const coalesced_group &group, T value, F combine = {})
{
    return __ws_fold_lanes(group.__lanes, value, combine, __ws_first_lanes(__ws_lane() + 1));
}

template <class T, class F = plus<T>> __device__ T exclusive_scan(const coalesced_group &group, T value, F combine = {})
{
    T before = __ws_fold_lanes(group.__lanes, value, combine, __ws_first_lanes(__ws_lane()));
    return group.thread_rank() == 0 ? T() : before;
}

template <class Group, class F, class... A> __device__ void invoke_one(const Group &group, F &&call, A &&...arguments)
{
    if (group.thread_rank() == 0)
        call(arguments...);
}

template <class F, class... A> __device__ auto invoke_one_broadcast(const coalesced_group &group, F &&call, A &&...arguments)
{
    decltype(call(arguments...)) result{};
    if (group.thread_rank() == 0)
        result = call(arguments...);
    return group.shfl(result, 0);
}

// Each call is one stage, and a wait is for the thread's own part and then for the group.
template <class Group, class T, class Size> __device__ void memcpy_async(const Group &group, T *to, const T *from, const Size &bytes)
{
    __ws_copy_share(group.thread_rank(), group.size(), to, from, bytes);
    __pipeline_commit();
}

template <class Group, class T, class Room, class Count> __device__ void memcpy_async(const Group &group, T *to, const Room &room, const T *from, const Count &count)
{
    memcpy_async(group, to, from, sizeof(T) * ((size_t)room < (size_t)count ? (size_t)room : (size_t)count));
}

template <unsigned Newest, class Group> __device__ void wait_prior(const Group &group) { __pipeline_wait_prior(Newest), group.sync(); }
template <class Group> __device__ void wait(const Group &group) { wait_prior<0>(group); }

}
