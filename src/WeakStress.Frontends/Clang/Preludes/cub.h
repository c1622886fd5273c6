// The interfaces of CUB's commonest collectives, written plainly. As in CUB, temporary storage needs a barrier before it is used again.
#pragma once
#include "half.h"
#include "std.h"

namespace cub {

using Sum = std::plus<>;
using Min = cuda::minimum<>;
using Max = cuda::maximum<>;
using Equality = std::equal_to<>;
struct NullType {};
template <int Value> struct Int2Type { enum { VALUE = Value }; };
template <class K, class V> struct KeyValuePair { K key; V value; };

#define CUB_PTX_WARP_THREADS 32
#define CUB_MIN(a, b) ((b) < (a) ? (b) : (a))
#define CUB_MAX(a, b) ((a) < (b) ? (b) : (a))
__WS_DEVICE unsigned LaneId() { return __ws_lane(); }
__WS_DEVICE unsigned WarpId() { return __ws_thread() / warpSize; }
__WS_DEVICE __ws_mask LaneMaskLt() { return __ws_first_lanes(__ws_lane()); }
__WS_DEVICE __ws_mask LaneMaskLe() { return __ws_first_lanes(__ws_lane() + 1); }
__WS_DEVICE __ws_mask LaneMaskGt() { return ~LaneMaskLe(); }
__WS_DEVICE __ws_mask LaneMaskGe() { return ~LaneMaskLt(); }
__WS_DEVICE void CTA_SYNC() { __syncthreads(); }
template <int Width, class T> __device__ T ShuffleIndex(T value, int lane, __ws_mask mask) { return __ws_shuffle_object(mask, value, __ws_source(lane, Width)); }

template <int Width, class T> __device__ T ShuffleUp(T value, int by, int first, __ws_mask mask)
{
    return __ws_shuffle_object(mask, value, __ws_lane() - ((int)__ws_lane() % Width - by >= first ? by : 0));
}
template <int Width, class T> __device__ T ShuffleDown(T value, int by, int last, __ws_mask mask)
{
    return __ws_shuffle_object(mask, value, __ws_lane() + ((int)__ws_lane() % Width + by <= last ? by : 0));
}
template <class T> struct Uninitialized {
    __ws_words<T> __storage;
    __device__ T &Alias() { return (T &)__storage; }
};

enum CacheLoadModifier { LOAD_DEFAULT, LOAD_CA, LOAD_CG, LOAD_CS, LOAD_CV, LOAD_LDG, LOAD_VOLATILE };
enum CacheStoreModifier { STORE_DEFAULT, STORE_WB, STORE_CG, STORE_CS, STORE_WT, STORE_VOLATILE };

template <CacheLoadModifier Modifier, class T> __device__ T ThreadLoad(const T *at)
{
    if constexpr (Modifier == LOAD_VOLATILE)
        return __ws_words<T>{}.map([at](auto word, int i) { return ((const volatile decltype(word) *)at)[i]; });
    else if constexpr (Modifier == LOAD_LDG)
        return __ldg(at);
    else
        return Modifier == LOAD_DEFAULT ? *at : __ldcg(at);
}

template <CacheStoreModifier Modifier, class T> __device__ void ThreadStore(T *at, __ws_same<T> value)
{
    if constexpr (Modifier == STORE_VOLATILE)
        ((__ws_words<T> &)value).map([at](auto word, int i) { ((volatile decltype(word) *)at)[i] = word; return word; });
    else if constexpr (Modifier == STORE_DEFAULT)
        *at = value;
    else
        __stcg(at, value);
}

template <class T, int Lanes> struct __ws_warp_collective {
    struct TempStorage {};
    __device__ __ws_warp_collective(TempStorage &) {}
    __device__ static unsigned __first() { return __ws_lane() / Lanes * Lanes; }
    __device__ static __ws_mask __mask() { return __ws_first_lanes(Lanes) << __first(); }
};

template <class T, int Lanes = warpSize, int = 0> struct WarpReduce : __ws_warp_collective<T, Lanes> {
    using __ws_warp_collective<T, Lanes>::__ws_warp_collective;
    template <class F> __device__ T Reduce(T value, F combine, int valid = Lanes)
    {
        __ws_note("WarpReduce gives its result to every lane, where CUB promises it only to the first");
        return __ws_fold_lanes(this->__mask(), value, combine, __ws_first_lanes(this->__first() + valid));
    }
    __device__ T Sum(T value, int valid = Lanes) { return Reduce(value, cub::Sum(), valid); }
};

template <class T, int Lanes = warpSize, int = 0> struct WarpScan : __ws_warp_collective<T, Lanes> {
    using __ws_warp_collective<T, Lanes>::__ws_warp_collective;
    template <class F> __device__ void InclusiveScan(T value, T &out, F combine) { out = __ws_fold_lanes(this->__mask(), value, combine, LaneMaskLe()); }
    template <class F> __device__ void InclusiveScan(T value, T &out, F combine, T &total) { InclusiveScan(value, out, combine), total = Broadcast(out, Lanes - 1); }
    __device__ void InclusiveSum(T value, T &out) { InclusiveScan(value, out, Sum()); }
    __device__ void InclusiveSum(T value, T &out, T &total) { InclusiveScan(value, out, Sum(), total); }
    __device__ void ExclusiveSum(T value, T &out) { ExclusiveScan(value, out, T(), Sum()); }
    __device__ void ExclusiveSum(T value, T &out, T &total) { ExclusiveSum(value, out), total = Broadcast(out + value, Lanes - 1); }
    __device__ T Broadcast(T value, unsigned lane) { return __ws_shuffle_object(this->__mask(), value, this->__first() + lane); }

    template <class F> __device__ void ExclusiveScan(T value, T &out, T start, F combine)
    {
        T before = __ws_fold_lanes(this->__mask(), value, combine, LaneMaskLt());
        out = __ws_lane() == this->__first() ? start : combine(start, before);
    }
};

enum BlockReduceAlgorithm { BLOCK_REDUCE_RAKING_COMMUTATIVE_ONLY, BLOCK_REDUCE_RAKING, BLOCK_REDUCE_WARP_REDUCTIONS };
enum BlockScanAlgorithm { BLOCK_SCAN_RAKING, BLOCK_SCAN_RAKING_MEMOIZE, BLOCK_SCAN_WARP_SCANS };
enum BlockLoadAlgorithm { BLOCK_LOAD_DIRECT, BLOCK_LOAD_STRIPED, BLOCK_LOAD_VECTORIZE, BLOCK_LOAD_TRANSPOSE, BLOCK_LOAD_WARP_TRANSPOSE };
enum BlockStoreAlgorithm { BLOCK_STORE_DIRECT, BLOCK_STORE_STRIPED, BLOCK_STORE_VECTORIZE, BLOCK_STORE_TRANSPOSE, BLOCK_STORE_WARP_TRANSPOSE };

template <class T, int Threads> struct __ws_block_collective {
    struct TempStorage { __ws_words<T> slots[Threads + 1]; };
    T *__slots;

    __device__ __ws_block_collective(TempStorage &storage) : __slots((T *)storage.slots) {}
    __device__ __ws_block_collective() { __shared__ TempStorage storage; __slots = (T *)storage.slots; }

    template <int Items, class F> __device__ static T __fold(T (&values)[Items], F combine)
    {
        T total = values[0];
        for (int i = 1; i < Items; i++)
            total = combine(total, values[i]);
        return total;
    }
};

template <class T, int X, BlockReduceAlgorithm = BLOCK_REDUCE_WARP_REDUCTIONS, int Y = 1, int Z = 1, int = 0> struct BlockReduce : __ws_block_collective<T, X * Y * Z> {
    using __ws_block_collective<T, X * Y * Z>::__ws_block_collective;
    template <int Items, class F> __device__ T Reduce(T (&values)[Items], F combine) { return Reduce(this->__fold(values, combine), combine); }
    template <int Items> __device__ T Sum(T (&values)[Items]) { return Reduce(values, cub::Sum()); }
    __device__ T Sum(T value, int valid = X * Y * Z) { return Reduce(value, cub::Sum(), valid); }

    // Only thread 0 gets the result.
    template <class F> __device__ T Reduce(T value, F combine, int valid = X * Y * Z)
    {
        this->__slots[__ws_thread()] = value;
        __syncthreads();
        for (int i = 1; __ws_thread() == 0 && i < valid && i < X * Y * Z; i++)
            value = combine(value, this->__slots[i]);
        return value;
    }
};

template <class T, int X, BlockScanAlgorithm = BLOCK_SCAN_RAKING, int Y = 1, int Z = 1, int = 0> struct BlockScan : __ws_block_collective<T, X * Y * Z> {
    static constexpr int Threads = X * Y * Z;
    using __ws_block_collective<T, Threads>::__ws_block_collective;

    // In and Out are T or arrays of it. The last argument takes the block's total, or is the first warp's callback that turns it into a prefix.
    template <class In, class Out, class... Last> __device__ void InclusiveSum(In &&in, Out &out, Last &...last) { __scan<true>(in, out, Sum(), nullptr, last...); }
    template <class In, class Out, class... Last> __device__ void ExclusiveSum(In &&in, Out &out, Last &...last) { ExclusiveScan(in, out, T(), Sum(), last...); }
    template <class In, class Out, class F, class... Last> __device__ void InclusiveScan(In &&in, Out &out, F combine, Last &...last) { __scan<true>(in, out, combine, nullptr, last...); }
    template <class In, class Out, class F, class... Last> __device__ void ExclusiveScan(In &&in, Out &out, T start, F combine, Last &...last) { __scan<false>(in, out, combine, &start, last...); }
    template <class In, class Out, class F, class Last, class = std::enable_if_t<!__is_convertible(F, T)>>
    __device__ void ExclusiveScan(In &&in, Out &out, F combine, Last &last) { __scan<false>(in, out, combine, nullptr, last); }

    template <bool Inclusive, class In, class Out, class F, class Last = NullType>
    __device__ void __scan(In &in, Out &out, F combine, const T *start, Last &&last = {})
    {
        constexpr int Items = sizeof(Out) / sizeof(T);
        T values[Items], *slots = this->__slots;
        for (int i = 0; i < Items; i++)
            if constexpr (__is_array(In))
                values[i] = in[i];
            else
                values[i] = in;

        int me = __ws_thread();
        slots[me] = this->__fold(values, combine);
        __syncthreads();
        for (int i = 1; me == 0 && i < Threads; i++)
            slots[i] = combine(slots[i - 1], slots[i]);
        __syncthreads();

        bool known = start;
        T running = known ? *start : values[0];
        if constexpr (__is_same(Last, T &))
            last = slots[Threads - 1];
        else if constexpr (!__is_same(Last, NullType)) {
            if (me < warpSize) {
                T prefix = last(slots[Threads - 1]);
                if (me == 0)
                    slots[Threads] = prefix;
            }
            __syncthreads();
            running = slots[Threads], known = true;
        }

        if (me > 0)
            running = known ? combine(running, slots[me - 1]) : slots[me - 1], known = true;
        for (int i = 0; i < Items; i++, known = true) {
            T next = known ? combine(running, values[i]) : values[i];
            ((T *)&out)[i] = Inclusive ? next : running;
            running = next;
        }
    }
};

template <int Threads, int Items, bool Striped, bool Transposes> struct __ws_block_mover {
    struct TempStorage {};
    __device__ __ws_block_mover() {}
    __device__ __ws_block_mover(TempStorage &) {}

    template <class F> __device__ static void __each(int valid, F move)
    {
        if constexpr (Transposes)
            __ws_note("a transposing BlockLoad or BlockStore moves its items directly, so a missing barrier before its storage is reused goes unreported");
        for (int i = 0; i < Items; i++)
            if (int at = Striped ? i * Threads + __ws_thread() : __ws_thread() * Items + i; at < valid)
                move(i, at);
    }
};

template <class T, int X, int Items, BlockLoadAlgorithm Way = BLOCK_LOAD_DIRECT, int Y = 1, int Z = 1> struct BlockLoad : __ws_block_mover<X * Y * Z, Items, Way == BLOCK_LOAD_STRIPED, Way >= BLOCK_LOAD_TRANSPOSE> {
    using __ws_block_mover<X * Y * Z, Items, Way == BLOCK_LOAD_STRIPED, Way >= BLOCK_LOAD_TRANSPOSE>::__ws_block_mover;
    template <class From> __device__ void Load(From from, T (&items)[Items], int valid = INT_MAX) { this->__each(valid, [&](int i, int at) { items[i] = from[at]; }); }

    template <class From> __device__ void Load(From from, T (&items)[Items], int valid, T beyond)
    {
        for (T &item : items)
            item = beyond;
        Load(from, items, valid);
    }
};

template <class T, int X, int Items, BlockStoreAlgorithm Way = BLOCK_STORE_DIRECT, int Y = 1, int Z = 1> struct BlockStore : __ws_block_mover<X * Y * Z, Items, Way == BLOCK_STORE_STRIPED, Way >= BLOCK_STORE_TRANSPOSE> {
    using __ws_block_mover<X * Y * Z, Items, Way == BLOCK_STORE_STRIPED, Way >= BLOCK_STORE_TRANSPOSE>::__ws_block_mover;
    template <class To> __device__ void Store(To to, T (&items)[Items], int valid = INT_MAX) { this->__each(valid, [&](int i, int at) { to[at] = items[i]; }); }
};

}
