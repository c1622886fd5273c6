// Intrinsics that work on the bytes or halves of a word, and others that libraries name though few kernels do.
#pragma once

// Lanes are combined as ints, and the results cut to their width.
template <class Lane, class F> __device__ unsigned __ws_by_lanes(unsigned a, unsigned b, F combine)
{
    constexpr int bits = 8 * sizeof(Lane);
    auto lane = [=](int at) { return ((unsigned)combine((int)(Lane)(a >> at), (int)(Lane)(b >> at)) & (1u << bits) - 1) << at; };
    if constexpr (bits == 8)
        return lane(0) | lane(8) | lane(16) | lane(24);
    else
        return lane(0) | lane(16);
}

template <class Lane> __device__ int __ws_saturated(int value)
{
    constexpr int count = 1 << 8 * sizeof(Lane), least = Lane(-1) < 0 ? -count / 2 : 0;
    return min(max(value, least), least + count - 1);
}

#define __WS_LANES(name, Lane, value) \
    __WS_DEVICE unsigned name(unsigned x, unsigned y) { return __ws_by_lanes<Lane>(x, y, [](int a, int b) { return value; }); }
#define __WS_ONE_LANE(name, Lane, value) \
    __WS_DEVICE unsigned name(unsigned x) { return __ws_by_lanes<Lane>(x, 0, [](int a, int) { return value; }); }
#define __WS_COMPARISON(name, Lane, test) __WS_LANES(__vset##name, Lane, a test b) __WS_LANES(__vcmp##name, Lane, -(a test b))
#define __WS_EITHER_SIGN(suffix, Lane) \
    __WS_LANES(__vmin##suffix, Lane, min(a, b)) __WS_LANES(__vmax##suffix, Lane, max(a, b)) __WS_LANES(__vabsdiff##suffix, Lane, abs(a - b)) \
    __WS_COMPARISON(lt##suffix, Lane, <) __WS_COMPARISON(le##suffix, Lane, <=) __WS_COMPARISON(gt##suffix, Lane, >) __WS_COMPARISON(ge##suffix, Lane, >=) \
    __WS_LANES(__vavg##suffix, Lane, (a + b + (a + b >= 0)) >> 1) \
    __WS_DEVICE unsigned __vsad##suffix(unsigned x, unsigned y) \
    { \
        unsigned apart = __vabsdiff##suffix(x, y); \
        return sizeof(Lane) == 1 ? __dp4a(apart, 0x01010101u, 0u) : (apart & 0xffff) + (apart >> 16); \
    }
#define __WS_VIDEO(n, Signed, Unsigned) __WS_EITHER_SIGN(s##n, Signed) __WS_EITHER_SIGN(u##n, Unsigned) \
    __WS_LANES(__vadd##n, Unsigned, a + b) __WS_LANES(__vsub##n, Unsigned, a - b) __WS_LANES(__vhaddu##n, Unsigned, (a + b) >> 1) \
    __WS_LANES(__vaddss##n, Signed, __ws_saturated<Signed>(a + b)) __WS_LANES(__vaddus##n, Unsigned, __ws_saturated<Unsigned>(a + b)) \
    __WS_LANES(__vsubss##n, Signed, __ws_saturated<Signed>(a - b)) __WS_LANES(__vsubus##n, Unsigned, __ws_saturated<Unsigned>(a - b)) \
    __WS_COMPARISON(eq##n, Unsigned, ==) __WS_COMPARISON(ne##n, Unsigned, !=) \
    __WS_ONE_LANE(__vabs##n, Signed, abs(a)) __WS_ONE_LANE(__vabsss##n, Signed, __ws_saturated<Signed>(abs(a))) \
    __WS_ONE_LANE(__vneg##n, Signed, -a) __WS_ONE_LANE(__vnegss##n, Signed, __ws_saturated<Signed>(-a))
__WS_VIDEO(2, short, unsigned short) __WS_VIDEO(4, signed char, unsigned char)

// The instructions for dynamic programming.
#define __WS_OF_THREE(which, type, T, pick, add) \
    __WS_DEVICE T __vi##which##3_##type(T x, T y, T z) { return pick(pick(x, y), z); } \
    __WS_DEVICE T __viadd##which##_##type(T x, T y, T z) { return pick((T)add(x, y), z); }
#define __WS_SUM(x, y) ((unsigned)x + (unsigned)y)
#define __WS_EXTREME(which) \
    __WS_OF_THREE(which, s32, int, which, __WS_SUM) __WS_OF_THREE(which, u32, unsigned, which, __WS_SUM) \
    __WS_OF_THREE(which, s16x2, unsigned, __v##which##s2, __vadd2) __WS_OF_THREE(which, u16x2, unsigned, __v##which##u2, __vadd2)
__WS_EXTREME(min) __WS_EXTREME(max)

#define __WS_IEEE(rounding) \
    __WS_DEVICE float __fmaf_ieee_##rounding(float x, float y, float z) { asm("fma." #rounding ".f32 %0, %0, %1, %2;" : "+f"(x) : "f"(y), "f"(z)); return x; }
__WS_IEEE(rn) __WS_IEEE(rz)
__WS_DEVICE float __fmaf_ieee_ru(float x, float y, float z) { asm("fma.rp.f32 %0, %0, %1, %2;" : "+f"(x) : "f"(y), "f"(z)); return x; }
__WS_DEVICE float __fmaf_ieee_rd(float x, float y, float z) { asm("fma.rm.f32 %0, %0, %1, %2;" : "+f"(x) : "f"(y), "f"(z)); return x; }

__WS_DEVICE int __dp4a(char4 x, char4 y, int sum) { return sum + x.x * y.x + x.y * y.y + x.z * y.z + x.w * y.w; }
__WS_DEVICE unsigned __dp4a(uchar4 x, uchar4 y, unsigned sum) { return sum + x.x * y.x + x.y * y.y + x.z * y.z + x.w * y.w; }

// How a cache treats an address changes no result.
__WS_DEVICE void *__nv_associate_access_property(const void *at, unsigned long long) { return (void *)at; }

__WS_DEVICE void __barrier_sync(unsigned id) { asm volatile("barrier.sync %0;" ::"r"(id) : "memory"); }
__WS_DEVICE void __barrier_sync_count(unsigned id, unsigned threads) { asm volatile("barrier.sync %0, %1;" ::"r"(id), "r"(threads) : "memory"); }
