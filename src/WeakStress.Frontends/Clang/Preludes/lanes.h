// Shuffles and folds for users' own types and operators, in warps and wavefronts alike.
#pragma once

template <class T> __device__ T __ws_shuffle_object(__ws_mask mask, T value, int lane)
{
    return ((__ws_words<T> &)value).map([=](auto word, int) { return __ws_shuffle(mask, word, lane); });
}

// Combines the values of the lanes in a mask, lowest lane first, up to the last that is wanted.
template <class T, class F> __device__ T __ws_fold_lanes(__ws_mask mask, T value, F combine, __ws_mask wanted = -1)
{
    __ws_mask left = __ballot_sync(mask, true);
    T total = __ws_shuffle_object(mask, value, __ws_lowest(left));
    while (left &= left - 1) {
        T next = __ws_shuffle_object(mask, value, __ws_lowest(left));
        if (left & -left & wanted)
            total = combine(total, next);
    }
    return total;
}

// The lowest so many lanes, from none to all.
__WS_DEVICE __ws_mask __ws_first_lanes(unsigned count) { return count < 8 * sizeof(__ws_mask) ? ((__ws_mask)1 << count) - 1 : -1; }

// The lane that has so many of the others below it.
__WS_DEVICE int __ws_ranked(__ws_mask lanes, unsigned rank)
{
    for (; rank > 0; rank--)
        lanes &= lanes - 1;
    return __ws_lowest(lanes);
}
