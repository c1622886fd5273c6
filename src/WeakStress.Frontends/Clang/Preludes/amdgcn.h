// clang's builtins for AMD's chips. Each is a macro, so that a test for one can be answered by whether it is defined.
#pragma once

// The first two take OpenCL's flags for the spaces.
enum { __ws_local_memory = 1, __ws_global_memory, __ws_all_memory };
__device__ void __ws_fence_of(int spaces, int order, int scope), __ws_wave_wait(int spaces), __ws_wave_group_barrier();

// What follows the word, or null where the text does not start with it.
constexpr const char *__ws_after(const char *text, const char *word) { return !*word ? text : *text == *word ? __ws_after(text + 1, word + 1) : nullptr; }
constexpr bool __ws_spells(const char *text, const char *word) { return text && __ws_after(text, word) && !*__ws_after(text, word); }

struct __ws_named_scope {
    int scope = __ws_system_scope;
    bool is_known = false, has_one_space = false;

    constexpr __ws_named_scope(const char *name)
    {
        const char *names[] = {"singlethread", "workgroup", "agent", "wavefront"};
        const int scopes[] = {__ws_thread_scope, __ws_block_scope, __ws_device_scope, __ws_warp_scope};
        has_one_space = __ws_spells(name, "one-as");
        is_known = has_one_space || !*name;
        for (int i = 0; i < 4; i++)
            if (const char *rest = __ws_after(name, names[i])) {
                scope = scopes[i];
                has_one_space = __ws_spells(rest, "-one-as");
                is_known = has_one_space || !*rest;
            }
    }
};

template <class... Names> constexpr int __ws_named_spaces(Names... names)
{
    int local = (__ws_spells(names, "local") || ...) ? __ws_local_memory : 0, global = (__ws_spells(names, "global") || ...) ? __ws_global_memory : 0;
    return local | global ? local | global : __ws_all_memory;
}

template <int Scope, bool IsKnown, bool HasOneSpace> __device__ int __ws_checked_scope()
{
    if constexpr (!IsKnown)
        __ws_refuse("this name of a synchronisation scope");
    if constexpr (HasOneSpace)
        __ws_note("a one-as scope is taken for the ordinary one, so it also orders one address space against another");
    return Scope;
}
#define __WS_SCOPE_NAMED(name) __ws_checked_scope<__ws_named_scope(name).scope, __ws_named_scope(name).is_known, __ws_named_scope(name).has_one_space>()

template <int Spaces> __device__ void __ws_amd_fence(int order, int scope) { __ws_fence_of(Spaces, order, scope); }
#define __builtin_amdgcn_fence(order, scope, ...) __ws_amd_fence<__ws_named_spaces(__VA_ARGS__)>(order, __WS_SCOPE_NAMED(scope))
#define __builtin_amdgcn_s_barrier __ws_wave_group_barrier
#define __builtin_amdgcn_wave_barrier __ws_wave_barrier

// Only a wait for all accesses of a kind orders anything. From gfx10 on, vmcnt does not count stores.
template <int Counts> __device__ void __ws_wait_counts()
{
    enum {
        local = (Counts & (__WS_GFX < 10 ? 0xF00 : __WS_GFX == 10 ? 0x3F00 : 0x3F0)) == 0 ? __ws_local_memory : 0,
        global = __WS_GFX < 10 && (Counts & 0xC00F) == 0 ? __ws_global_memory : 0,
        spaces = local | global
    };
    __ws_wave_wait(spaces);
}
#define __builtin_amdgcn_s_waitcnt(counts) __ws_wait_counts<(counts)>()

template <class T> __device__ T __ws_wrapping(volatile T *at, T limit, int order, int scope, bool rises)
{
    return rises ? __ws_atomic_fetch_Inc(at, limit, order, scope) : __ws_atomic_fetch_Dec(at, limit, order, scope);
}
#define __builtin_amdgcn_atomic_inc32(at, limit, order, scope) __ws_wrapping<unsigned>(at, limit, order, __WS_SCOPE_NAMED(scope), true)
#define __builtin_amdgcn_atomic_dec32(at, limit, order, scope) __ws_wrapping<unsigned>(at, limit, order, __WS_SCOPE_NAMED(scope), false)
#define __builtin_amdgcn_atomic_inc64(at, limit, order, scope) __ws_wrapping<unsigned long>(at, limit, order, __WS_SCOPE_NAMED(scope), true)
#define __builtin_amdgcn_atomic_dec64(at, limit, order, scope) __ws_wrapping<unsigned long>(at, limit, order, __WS_SCOPE_NAMED(scope), false)

// These change only how fast a kernel runs.
template <class... Numbers> __device__ void __ws_hint(Numbers...) {}
#define __builtin_amdgcn_s_sleep __ws_hint
#define __builtin_amdgcn_s_nop __ws_hint
#define __builtin_amdgcn_s_setprio __ws_hint
#define __builtin_amdgcn_sched_barrier __ws_hint
#define __builtin_amdgcn_sched_group_barrier __ws_hint
#define __builtin_amdgcn_iglp_opt __ws_hint

#define __builtin_amdgcn_s_memtime() ((unsigned long)clock64())
#define __builtin_amdgcn_s_memrealtime() ((unsigned long)clock64())
#define __builtin_amdgcn_wavefrontsize() ((unsigned)warpSize)
#define __builtin_amdgcn_workitem_id_x() threadIdx.x
#define __builtin_amdgcn_workitem_id_y() threadIdx.y
#define __builtin_amdgcn_workitem_id_z() threadIdx.z
#define __builtin_amdgcn_workgroup_id_x() blockIdx.x
#define __builtin_amdgcn_workgroup_id_y() blockIdx.y
#define __builtin_amdgcn_workgroup_id_z() blockIdx.z
#define __builtin_amdgcn_workgroup_size_x() blockDim.x
#define __builtin_amdgcn_workgroup_size_y() blockDim.y
#define __builtin_amdgcn_workgroup_size_z() blockDim.z
#define __builtin_amdgcn_is_shared(at) ((bool)__isShared(at))
#define __builtin_amdgcn_is_private(at) ((bool)__isLocal(at))

__WS_DEVICE unsigned __ws_count_below(unsigned half, int first, unsigned start) { return start + __popcll((__ws_mask)half << first & __ws_lanes_below()); }
#define __builtin_amdgcn_mbcnt_lo(half, start) __ws_count_below(half, 0, start)
#define __builtin_amdgcn_mbcnt_hi(half, start) __ws_count_below(half, 32, start)
#define __builtin_amdgcn_ballot_w32(holds) ((unsigned)__ws_wave_ballot(holds))
#define __builtin_amdgcn_ballot_w64(holds) ((unsigned long)__ws_wave_ballot(holds))
#define __builtin_amdgcn_read_exec() ((unsigned long)__activemask())
#define __builtin_amdgcn_read_exec_lo() ((unsigned)__activemask())
#define __builtin_amdgcn_read_exec_hi() ((unsigned)(__activemask() >> 32))

// LLVM numbers its comparisons from 32: equal, not equal, then >, >=, < and <= without a sign, and the same with one.
template <int Test> __device__ unsigned long __ws_compare_lanes(unsigned a, unsigned b)
{
    const bool holds[] = {a == b, a != b, a > b, a >= b, a < b, a <= b, (int)a > (int)b, (int)a >= (int)b, (int)a < (int)b, (int)a <= (int)b};
    return __ws_wave_ballot(holds[Test - 32]);
}
#define __builtin_amdgcn_uicmp(a, b, test) __ws_compare_lanes<(test)>(a, b)
#define __builtin_amdgcn_sicmp(a, b, test) __ws_compare_lanes<(test)>(a, b)

__WS_DEVICE int __ws_read_first(int value) { return __ws_wave_read(value, __ws_lowest(__activemask())); }
__WS_DEVICE int __ws_pull(int address, int value) { return __ws_shuffle(0, value, address >> 2); }

// Each lane sends to another. Of several senders the highest counts, and with none a lane gets 0.
__WS_DEVICE int __ws_push(int address, int value)
{
    __ws_mask senders = __activemask();
    for (int bit = 1; bit < warpSize; bit *= 2) {
        __ws_mask have = __ws_wave_ballot(address >> 2 & bit);
        senders &= __ws_lane() & bit ? have : ~have;
    }
    int sent = __ws_wave_read(value, 63 - __clzll(senders));
    return senders ? sent : 0;
}

template <int Pattern> __device__ int __ws_swizzle(int value)
{
    int lane = __ws_lane();
    if constexpr ((Pattern & 0xC000) == 0xC000)
        __ws_refuse("ds_swizzle in its rotating and FFT modes");
    if constexpr ((Pattern & 0x8000) != 0)
        return __ws_shuffle(0, value, lane & ~3 | Pattern >> 2 * (lane & 3) & 3);
    else
        return __ws_shuffle(0, value, lane & 32 | ((lane & Pattern | Pattern >> 5) ^ Pattern >> 10) & 31);
}

// The lane that a data-parallel move reads, which may lie outside the wavefront. Rows have 16 lanes.
template <int Control> __device__ int __ws_dpp_source(int lane)
{
    constexpr int by = Control & 15, kind = Control >> 4, none = warpSize;
    int row = lane & ~15, place = lane & 15;
    if constexpr (Control < 0x100) return lane & ~3 | Control >> 2 * (lane & 3) & 3;
    else if constexpr (kind == 0x10) return place + by < 16 ? lane + by : none;
    else if constexpr (kind == 0x11) return place >= by ? lane - by : none;
    else if constexpr (kind == 0x12) return row | place - by & 15;
    else if constexpr (kind == 0x15) return row | by;
    else if constexpr (kind == 0x16) return lane ^ by;
    else if constexpr (Control == 0x130) return lane + 1;
    else if constexpr (Control == 0x134) return lane + 1 & warpSize - 1;
    else if constexpr (Control == 0x138) return lane > 0 ? lane - 1 : none;
    else if constexpr (Control == 0x13C) return lane - 1 & warpSize - 1;
    else if constexpr (Control == 0x140) return lane ^ 15;
    else if constexpr (Control == 0x141) return lane ^ 7;
    else if constexpr (Control == 0x142) return row > 0 ? row - 1 : none;
    else if constexpr (Control == 0x143) return lane > 31 ? 31 : none;
    else return __ws_refuse("this control of a data-parallel move"), none;
}

template <int Control, class T> __device__ T __ws_dpp(__ws_same<T> old, T value, int rows, int banks, bool zeroes)
{
    int lane = __ws_lane(), source = __ws_dpp_source<Control>(lane);
    __ws_mask active = __activemask();
    T moved = __ws_shuffle_object(0, value, source);
    if (!(rows >> lane / 16 & banks >> lane / 4 % 4 & 1))
        return old;
    if (source < warpSize && active >> source & 1)
        return moved;
    return zeroes ? T() : old;
}
template <int Control, class T> __device__ T __ws_dpp_in_place(T value, int rows, int banks, bool zeroes) { return __ws_dpp<Control>(value, value, rows, banks, zeroes); }

#define __builtin_amdgcn_readfirstlane __ws_read_first
#define __builtin_amdgcn_readlane __ws_wave_read
#define __builtin_amdgcn_ds_bpermute __ws_pull
#define __builtin_amdgcn_ds_permute __ws_push
#define __builtin_amdgcn_ds_swizzle(value, pattern) __ws_swizzle<(pattern)>(value)
#define __builtin_amdgcn_update_dpp(old, value, control, ...) __ws_dpp<(control)>(old, value, __VA_ARGS__)
#define __builtin_amdgcn_mov_dpp(value, control, ...) __ws_dpp_in_place<(control)>(value, __VA_ARGS__)
#define __hip_ds_bpermute(address, value) ((unsigned)__ws_pull(address, value))
#define __hip_ds_permute(address, value) ((unsigned)__ws_push(address, value))
#define __hip_ds_swizzle(value, pattern) ((unsigned)__ws_swizzle<(pattern)>(value))
#define __hip_move_dpp __builtin_amdgcn_mov_dpp

#define __builtin_amdgcn_alignbit(high, low, count) __funnelshift_r(low, high, count)
#define __builtin_amdgcn_alignbyte(high, low, count) __funnelshift_r(low, high, 8 * (count))
#define __builtin_amdgcn_ubfe __bitextract_u32
#define __builtin_amdgcn_rcpf(x) __fdividef(1, x)
#define __builtin_amdgcn_exp2f(x) __powf(2, x)
#define __builtin_amdgcn_logf __log2f
