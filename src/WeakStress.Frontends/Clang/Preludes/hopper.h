// Clusters of blocks and 128-bit atomics, which came with sm_90.
#pragma once

#define __WS_REGISTER(name) ({ unsigned __value; asm("mov.u32 %0, %%" name ";" : "=r"(__value)); __value; })
#define __WS_REGISTERS(name) dim3(__WS_REGISTER(name ".x"), __WS_REGISTER(name ".y"), __WS_REGISTER(name ".z"))

__WS_DEVICE unsigned __clusterDimIsSpecified() { return __WS_REGISTER("is_explicit_cluster"); }
__WS_DEVICE dim3 __clusterDim() { return __WS_REGISTERS("cluster_nctaid"); }
__WS_DEVICE dim3 __clusterRelativeBlockIdx() { return __WS_REGISTERS("cluster_ctaid"); }
__WS_DEVICE dim3 __clusterGridDimInClusters() { return __WS_REGISTERS("nclusterid"); }
__WS_DEVICE dim3 __clusterIdx() { return __WS_REGISTERS("clusterid"); }
__WS_DEVICE unsigned __clusterRelativeBlockRank() { return __WS_REGISTER("cluster_ctarank"); }
__WS_DEVICE unsigned __clusterSizeInBlocks() { return __WS_REGISTER("cluster_nctarank"); }
__WS_DEVICE unsigned *__ws_grid_workspace() { return (unsigned *)(size_t)__WS_REGISTER("envreg2"); }

__WS_DEVICE void __cluster_barrier_arrive() { asm volatile("barrier.cluster.arrive;" ::: "memory"); }
__WS_DEVICE void __cluster_barrier_arrive_relaxed() { asm volatile("barrier.cluster.arrive.relaxed;"); }
__WS_DEVICE void __cluster_barrier_wait() { asm volatile("barrier.cluster.wait;" ::: "memory"); }
__WS_DEVICE void __threadfence_cluster() { __ws_fence(__ATOMIC_SEQ_CST, __ws_cluster_scope); }

__WS_DEVICE void *__cluster_map_shared_rank(const void *pointer, unsigned rank)
{
    void *mapped;
    asm("mapa.u64 %0, %1, %2;" : "=l"(mapped) : "l"(pointer), "r"(rank));
    return mapped;
}

__WS_DEVICE unsigned __cluster_query_shared_rank(const void *pointer)
{
    unsigned rank;
    asm("getctarank.u64 %0, %1;" : "=r"(rank) : "l"(pointer));
    return rank;
}

__WS_DEVICE unsigned __isCtaShared(const void *pointer) { return __isShared(pointer); }
__WS_DEVICE unsigned __isClusterShared(const void *pointer);

template <bool IsWide> struct __ws_wide;
template <> struct __ws_wide<true> { using fits = int; };
#define __WS_WIDE_TEMPLATE template <class T, typename __ws_wide<sizeof(T) == 16 && alignof(T) >= 16>::fits = 0> __device__ T
#define __WS_HALF(value, half) ((unsigned long long *)&value)[half]

#define __WS_WIDE_ATOMICS(suffix, scope) \
    __WS_WIDE_TEMPLATE atomicExch##suffix(T *at, T value) \
    { \
        asm volatile("{ .reg .b128 v; mov.b128 v, {%0, %1}; atom." scope ".exch.b128 v, [%2], v; mov.b128 {%0, %1}, v; }" \
            : "+l"(__WS_HALF(value, 0)), "+l"(__WS_HALF(value, 1)) : "l"(at) : "memory"); \
        return value; \
    } \
    __WS_WIDE_TEMPLATE atomicCAS##suffix(T *at, T expected, T value) \
    { \
        asm volatile("{ .reg .b128 v, e; mov.b128 v, {%0, %1}; mov.b128 e, {%3, %4}; atom." scope ".cas.b128 v, [%2], e, v; mov.b128 {%0, %1}, v; }" \
            : "+l"(__WS_HALF(value, 0)), "+l"(__WS_HALF(value, 1)) : "l"(at), "l"(__WS_HALF(expected, 0)), "l"(__WS_HALF(expected, 1)) : "memory"); \
        return value; \
    }
__WS_WIDE_ATOMICS(, "gpu") __WS_WIDE_ATOMICS(_block, "cta") __WS_WIDE_ATOMICS(_system, "sys")
