// Each kernel holds for wavefronts of either width. The numbers in its name are its grid and its block.
#include <hip/hip_cooperative_groups.h>
#include <hip/hip_fp16.h>
#include <hip/hip_runtime.h>
#include <hipcub/hipcub.hpp>

#if defined(__CUDA_ARCH__) || defined(__CUDACC__) || !defined(__HIP_DEVICE_COMPILE__) || !defined(__HIP_PLATFORM_AMD__)
#error This is not CUDA.
#endif
#if !__has_builtin(__builtin_amdgcn_fence) || !__has_builtin(__hip_atomic_load)
#error The builtins are there.
#endif
#ifdef __GFX9__
static_assert(warpSize == 64 && __AMDGCN_WAVEFRONT_SIZE == 64);
#else
static_assert(warpSize == 32);
#endif

constexpr unsigned long long all = ~0ull >> (64 - warpSize);

__global__ void votes_2x128(int *, int one)
{
    int lane = __lane_id();
    assert(lane == threadIdx.x % warpSize);
    assert(lane == __builtin_amdgcn_mbcnt_hi(-1, __builtin_amdgcn_mbcnt_lo(-1, 0)));
    assert(__ballot(lane & one) == (0xAAAAAAAAAAAAAAAA & all));
    assert(__any(lane == warpSize - 1) && !__all(lane < warpSize - 1));
    assert(__ballot_sync(0xF00000000000000Full, true) == (0xF00000000000000F & all));
    assert(__match_any(lane / 16) == 0xFFFFull << (lane & 48));
    assert(__builtin_amdgcn_uicmp(lane, 3, 36) == 7);
    assert(__reduce_add_sync(~0ull, lane) == warpSize * (warpSize - 1) / 2);
    assert(1u << (32 + one) == 2);
}

__global__ void short_wavefront_1x40(int *, int)
{
    assert(__popcll(__activemask()) == (warpSize == 64 ? 40 : threadIdx.x < 32 ? 32 : 8));
}

__global__ void branches_1x128(int *, int)
{
    int lane = __lane_id(), rounds = 0;
    if (lane % 4 == 1) {
        assert(__activemask() == (0x2222222222222222 & all));
        assert(__builtin_amdgcn_readfirstlane(lane) == 1);
        assert(__shfl(7, 0) == 0);
    }
    for (int left = lane; left > 0; left--)
        assert(__activemask() == (all << ++rounds & all));
    assert(__activemask() == all);
    if (lane < 5)
        return;
    assert(__lanemask_lt() == ((1ull << lane) - 32));
}

__global__ void shuffles_1x128(int *, int)
{
    int lane = __lane_id(), last = warpSize - 1;
    assert(__shfl(lane, last) == last && __shfl(lane, 17, 16) == (lane & ~15) + 1);
    assert(__shfl_down(lane, 20) == (lane + 20 <= last ? lane + 20 : lane));
    assert(__shfl_up_sync(~0ull, lane, 3, 8) == (lane % 8 >= 3 ? lane - 3 : lane));
    assert(__shfl_xor(lane + 0.5, warpSize / 2) == (lane ^ warpSize / 2) + 0.5);
    assert(__shfl(-1ll - lane, 2) == -3);
    assert(__builtin_amdgcn_readlane(lane * 2, last) == last * 2);
    assert(__builtin_amdgcn_ds_bpermute((last - lane) * 4, lane) == last - lane);
    assert(__builtin_amdgcn_ds_permute((lane + 1) * 4, lane) == (lane - 1 & last));
    assert(__builtin_amdgcn_ds_permute(0, lane) == (lane == 0 ? last : 0));
    assert(__builtin_amdgcn_ds_swizzle(lane, 0x1e0) == (lane & 32) + 15);
    assert(__builtin_amdgcn_ds_swizzle(lane, 0x041f) == (lane ^ 1));
    assert(__builtin_amdgcn_mov_dpp(lane, 0xb1, 15, 15, false) == (lane ^ 1));
    assert(__builtin_amdgcn_update_dpp(-1, lane, 0x112, 15, 15, false) == (lane % 16 >= 2 ? lane - 2 : -1));
    assert(__builtin_amdgcn_update_dpp(-1, lane, 0x101, 1, 15, true) == (lane < 15 ? lane + 1 : lane == 15 ? 0 : -1));
    assert(__builtin_amdgcn_update_dpp(-1, lane, 0x142, 10, 15, false) == (lane & 16 ? (lane & 32) + 15 : -1));
    assert((float)__shfl(__half(lane), 9) == 9);
}

__global__ void libraries_1x128(int *, int)
{
    namespace cg = cooperative_groups;
    int lane = __lane_id();
    auto wave = cg::tiled_partition<warpSize>(cg::this_thread_block());
    assert(wave.ballot(true) == all && wave.shfl(lane, warpSize - 1) == warpSize - 1);
    assert(cg::tiled_partition<16>(wave).shfl_down(lane, 1) == (lane % 16 == 15 ? lane : lane + 1));
    if (lane % 2)
        assert(cg::coalesced_threads().thread_rank() == lane / 2);

    __shared__ hipcub::WarpScan<int>::TempStorage storage;
    int sum;
    hipcub::WarpScan<int>(storage).InclusiveSum(2, sum);
    assert(sum == 2 * lane + 2);
}

__global__ void atomics(int *words, int one)
{
    const int agent = __HIP_MEMORY_SCOPE_AGENT;
    __hip_atomic_store(words, 5, __ATOMIC_RELEASE, agent);
    assert(__hip_atomic_fetch_max(words, 9, __ATOMIC_RELAXED, agent) == 5);
    int expected = 8;
    assert(!__hip_atomic_compare_exchange_strong(words, &expected, 1, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED, agent) && expected == 9);
    assert(__scoped_atomic_sub_fetch(words, one, __ATOMIC_ACQ_REL, __MEMORY_SCOPE_WRKGRP) == 8);
    assert(__builtin_amdgcn_atomic_inc32((unsigned *)words, 8, __ATOMIC_RELAXED, "agent") == 8 && __builtin_nontemporal_load(words) == 0);

    float *real = (float *)words + 2;
    assert(atomicMin(real, -2.5f) == 0 && unsafeAtomicAdd(real, 1.0f) == -2.5f && atomicMax(real, -9.0f) == -1.5f);
    int2 pair(3, 4), seen;
    __atomic_store((int2 *)words + 2, &pair, __ATOMIC_RELAXED);
    __scoped_atomic_load((int2 *)words + 2, &seen, __ATOMIC_RELAXED, __MEMORY_SCOPE_DEVICE);
    assert(seen == pair);
}

__global__ void vectors(int *, int one)
{
    float4 sum = float4(one) + make_float4(1, 2, 3, 4) * 2;
    sum -= 1;
    assert(sum == float4(2, 4, 6, 8) && -sum != sum && int4(sum)[3] == 8);
    assert(sizeof(int3) == 12 && alignof(double4) == 32);
    assert(__bitextract_u32(0xABCD, 4, 8) == 0xBC && __bitinsert_u32(0xABCD, 0x112, 4, 8) == 0xA12D);
}

void host(int *words) { hipLaunchKernelGGL(vectors, dim3(1), dim3(1), 0, 0, words, 1); }
