// malloc and new in kernels. Memory is never handed out twice, so freeing it orders nothing and hides no race.
#pragma once

#ifndef WEAKSTRESS_HEAP_BYTES
#define WEAKSTRESS_HEAP_BYTES (1 << 20)
#endif

__device__ __align__(16) unsigned char __ws_heap[WEAKSTRESS_HEAP_BYTES];
__device__ size_t __ws_heap_used;

__WS_BOTH void *malloc(size_t bytes)
{
    size_t start = __ws_atomic_fetch_add(&__ws_heap_used, (bytes + 15) & -16, __ATOMIC_RELAXED, __ws_device_scope);
    if (bytes > sizeof __ws_heap || start > sizeof __ws_heap - bytes) {
        __ws_fail("the heap is used up, as freed memory is not reused: define a larger WEAKSTRESS_HEAP_BYTES");
        return nullptr;
    }
    return __ws_heap + start;
}

__WS_BOTH void free(void *) { __ws_note("free and delete do nothing, so a use of freed memory goes unreported"); }
__device__ inline void *operator new(size_t bytes) { return malloc(bytes); }
__device__ inline void *operator new[](size_t bytes) { return malloc(bytes); }
__device__ inline void operator delete(void *at) noexcept { free(at); }
__device__ inline void operator delete[](void *at) noexcept { free(at); }
__WS_BESIDE_LIBRARY inline void *operator new(size_t, void *place) noexcept { return place; }
__WS_BESIDE_LIBRARY inline void *operator new[](size_t, void *place) noexcept { return place; }
