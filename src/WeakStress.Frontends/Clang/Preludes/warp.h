// CUDA's votes, shuffles, matches and reductions within a warp.
#pragma once

typedef unsigned __ws_mask;
__WS_DEVICE int __ws_count(__ws_mask lanes) { return __popc(lanes); }
__WS_DEVICE int __ws_lowest(__ws_mask lanes) { return __ffs(lanes) - 1; }
__device__ unsigned __ws_lane(), __ws_thread(), __ws_block();
template <class T> __device__ T __ws_shuffle(unsigned mask, T value, int lane);
__WS_DEVICE void __syncwarp(unsigned mask = ~0u);
__WS_DEVICE unsigned __activemask();
__WS_DEVICE unsigned __ballot_sync(unsigned mask, int holds);
__WS_DEVICE int __any_sync(unsigned mask, int holds);
__WS_DEVICE int __all_sync(unsigned mask, int holds);
__WS_DEVICE int __uni_sync(unsigned mask, int holds);

// The forms from before CUDA 9 are for warps that run in lockstep, and work among the lanes that control flow brings to them.
__device__ unsigned __ws_wave_ballot(bool holds);
__WS_DEVICE unsigned __ballot(int holds) { return __ws_wave_ballot(holds); }
__WS_DEVICE int __any(int holds) { return __ws_wave_ballot(holds) != 0; }
__WS_DEVICE int __all(int holds) { return __ws_wave_ballot(!holds) == 0; }

// The lane that each kind of shuffle reads. Where that would lie outside its segment, a lane reads itself.
__WS_DEVICE int __ws_source(int lane, int width);
__WS_DEVICE int __ws_source_up(int by, int width);
__WS_DEVICE int __ws_source_down(int by, int width);
__WS_DEVICE int __ws_source_xor(int by, int width);

#include "lanes.h"

template <class Word> __device__ unsigned __ws_match_bits(unsigned mask, Word bits);
template <class T> __device__ unsigned __ws_match(unsigned mask, T value) { return __ws_match_bits(mask, __ws_bits<__ws_word<sizeof(T)>>(value)); }

#define __WS_SHUFFLE(T, kind) \
    __WS_DEVICE T __shfl##kind##_sync(unsigned mask, T value, int lane, int width = 32) { return __ws_shuffle_object(mask, value, __ws_source##kind(lane, width)); } \
    __WS_DEVICE T __shfl##kind(T value, int lane, int width = 32) { return __ws_shuffle_object(__ws_wave_ballot(true), value, __ws_source##kind(lane, width)); }
#define __WS_SHUFFLES(T) __WS_SHUFFLE(T, ) __WS_SHUFFLE(T, _up) __WS_SHUFFLE(T, _down) __WS_SHUFFLE(T, _xor)
#define __WS_WARP(T) __WS_SHUFFLES(T) \
    __WS_DEVICE unsigned __match_any_sync(unsigned mask, T value) { return __ws_match(mask, value); } \
    __WS_DEVICE unsigned __match_all_sync(unsigned mask, T value, int *same) { return (*same = __ws_match(mask, value) == __ballot_sync(mask, true)) ? mask : 0; }
__WS_WARP(int) __WS_WARP(unsigned) __WS_WARP(long) __WS_WARP(unsigned long) __WS_WARP(long long) __WS_WARP(unsigned long long) __WS_WARP(float) __WS_WARP(double)

#define __WS_REDUCE(T, name) __WS_DEVICE T __reduce_##name##_sync(unsigned mask, T value);
__WS_REDUCE(int, add) __WS_REDUCE(int, min) __WS_REDUCE(int, max)
__WS_REDUCE(unsigned, add) __WS_REDUCE(unsigned, min) __WS_REDUCE(unsigned, max)
__WS_REDUCE(unsigned, and) __WS_REDUCE(unsigned, or) __WS_REDUCE(unsigned, xor)
