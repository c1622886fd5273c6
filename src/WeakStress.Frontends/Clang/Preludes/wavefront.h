// HIP's votes, shuffles, matches and reductions. Lanes run in lockstep, so each works among those that control flow brings to it.
#pragma once

typedef unsigned long long __ws_mask;
__device__ unsigned __ws_thread(), __ws_block();
__device__ __ws_mask __ws_wave_ballot(bool holds);
__device__ int __ws_wave_read(int value, int lane);
__device__ void __ws_wave_barrier();

__WS_DEVICE unsigned __ws_lane() { return __ws_thread() % warpSize; }
__WS_DEVICE __ws_mask __ws_lanes_below() { return (1ull << __ws_lane()) - 1; }
__WS_DEVICE int __ws_count(__ws_mask lanes) { return __popcll(lanes); }
__WS_DEVICE int __ws_lowest(__ws_mask lanes) { return __ffsll(lanes) - 1; }
__WS_DEVICE unsigned __lane_id() { return __ws_lane(); }
__WS_DEVICE void __syncwarp(__ws_mask = ~0ull) { __ws_wave_barrier(); }
__WS_DEVICE __ws_mask __activemask() { return __ws_wave_ballot(true); }
__WS_DEVICE __ws_mask __ballot(int holds) { return __ws_wave_ballot(holds); }
__WS_DEVICE __ws_mask __ballot64(int holds) { return __ws_wave_ballot(holds); }
__WS_DEVICE int __any(int holds) { return __ballot(holds) != 0; }
__WS_DEVICE int __all(int holds) { return __ballot(!holds) == 0; }
__WS_DEVICE uint64_t __lanemask_eq() { return 1ull << __ws_lane(); }
__WS_DEVICE uint64_t __lanemask_lt() { return __activemask() & __ws_lanes_below(); }
__WS_DEVICE uint64_t __lanemask_gt() { return __activemask() & ~__ws_lanes_below() << 1; }

#define __WS_MASKED template <class Mask, __ws_builtin * = nullptr> __device__
__WS_MASKED __ws_mask __ws_checked(Mask mask)
{
    if constexpr (sizeof(Mask) != 8)
        __ws_refuse("a mask of fewer than 64 bits, which HIP itself rejects,");
    return mask;
}
__WS_MASKED __ws_mask __ballot_sync(Mask mask, int holds) { return __ballot(holds) & __ws_checked(mask); }
__WS_MASKED int __any_sync(Mask mask, int holds) { return __ballot_sync(mask, holds) != 0; }
__WS_MASKED int __all_sync(Mask mask, int holds) { return __ballot_sync(mask, !holds) == 0; }

// A lane that is not active gives 0.
template <class Word> __device__ Word __ws_shuffle(__ws_mask, Word word, int lane)
{
    Word read = (unsigned)__ws_wave_read(word, lane);
    if constexpr (sizeof(Word) == 8)
        read |= (Word)__ws_wave_read(word >> 32, lane) << 32;
    return __activemask() >> (lane & warpSize - 1) & 1 ? read : 0;
}

// Where the lane to read would lie outside its segment, a lane reads itself.
__WS_DEVICE int __ws_source(int lane, int width) { return __ws_lane() & -width | lane & width - 1; }
__WS_DEVICE int __ws_source_up(int by, int width) { return __ws_lane() - ((int)(__ws_lane() & width - 1) >= by ? by : 0); }
__WS_DEVICE int __ws_source_down(int by, int width) { return __ws_lane() + ((int)(__ws_lane() & width - 1) + by < width ? by : 0); }
__WS_DEVICE int __ws_source_xor(int by, int width) { return __ws_lane() ^ ((__ws_lane() ^ by) <= (__ws_lane() | width - 1) ? by : 0); }

#include "lanes.h"

template <class T> __device__ __ws_mask __ws_match(__ws_mask mask, T value)
{
    auto bits = __ws_bits<__ws_word<sizeof(T)>>(value);
    __ws_mask alike = 0;
    for (__ws_mask left = __activemask(); left;) {
        bool same = __ws_shuffle(0, bits, __ws_lowest(left)) == bits;
        __ws_mask group = __ballot(same);
        alike = same ? group : alike;
        left &= ~group;
    }
    return alike & mask;
}

#define __WS_SHUFFLE(T, kind) \
    __WS_DEVICE T __shfl##kind(T value, int lane, int width = warpSize) { return __ws_shuffle_object(0, value, __ws_source##kind(lane, width)); } \
    __WS_MASKED T __shfl##kind##_sync(Mask mask, T value, int lane, int width = warpSize) { return __ws_checked(mask), __shfl##kind(value, lane, width); }
#define __WS_SHUFFLES(T) __WS_SHUFFLE(T, ) __WS_SHUFFLE(T, _up) __WS_SHUFFLE(T, _down) __WS_SHUFFLE(T, _xor)
#define __WS_WARP(T) __WS_SHUFFLES(T) \
    __WS_MASKED __ws_mask __match_any_sync(Mask mask, T value) { return __ws_match(__ws_checked(mask), value); } \
    __WS_MASKED __ws_mask __match_all_sync(Mask mask, T value, int *same) { return (*same = __ws_match(mask, value) == __ballot_sync(mask, true)) ? mask : 0; } \
    __WS_DEVICE __ws_mask __match_any(T value) { return __ws_match(~0ull, value); } \
    __WS_DEVICE __ws_mask __match_all(T value, int *same) { return __match_all_sync(__activemask(), value, same); }
__WS_WARP(int) __WS_WARP(unsigned) __WS_WARP(long) __WS_WARP(unsigned long) __WS_WARP(long long) __WS_WARP(unsigned long long) __WS_WARP(float) __WS_WARP(double)

#define __WS_REDUCE(name, result) template <class Mask, class T> __device__ T __reduce_##name##_sync(Mask mask, T value) \
    { return __ws_fold_lanes(__ws_checked(mask), value, [](T a, T b) -> T { return result; }); }
__WS_REDUCE(add, a + b) __WS_REDUCE(min, b < a ? b : a) __WS_REDUCE(max, a < b ? b : a) __WS_REDUCE(and, a & b) __WS_REDUCE(or, a | b) __WS_REDUCE(xor, a ^ b)
