// Small floats. Each digest is what the host code of CUDA 12.9's own headers gives for the same function.
#include <cuda_fp8.h>

__host__ __device__ unsigned mixed(unsigned digest, unsigned value) { return (digest ^ value) * 16777619 + (digest >> 15); }

// Every sign, exponent and leading fraction, with the tails that decide a rounding. NaNs are left out.
template <class F> __host__ __device__ unsigned over_floats(F convert)
{
    unsigned digest = 1;
    for (unsigned i = 0; i < 1 << 18; i++) {
        unsigned tail = i & 3, bits = (i >> 2 << 16) | (tail == 0 ? 0 : tail == 1 ? 0x8000 : tail == 2 ? 1 : (i * 2654435761u >> 16 & 0xf001));
        float x;
        memcpy(&x, &bits, 4);
        if (x == x)
            digest = mixed(digest, convert(x));
    }
    return digest;
}

__host__ __device__ unsigned bits(half x) { return __hisnan(x) ? 1 << 16 : __half_as_ushort(x); }
__host__ __device__ unsigned bits(nv_bfloat16 x) { return __hisnan(x) ? 1 << 16 : __bfloat16_as_ushort(x); }

__host__ __device__ unsigned from_floats()
{
    return over_floats([](float x) {
        unsigned digest = mixed(bits(__float2half(x)), bits(__float2bfloat16(x)));
        digest = mixed(mixed(digest, bits(__float2half_rz(x))), bits(__float2bfloat16_rz(x)));
        digest = mixed(mixed(digest, bits(__float2half_rd(x))), bits(__float2bfloat16_rd(x)));
        digest = mixed(mixed(digest, bits(__float2half_ru(x))), bits(__float2bfloat16_ru(x)));
        digest = mixed(mixed(digest, __nv_fp8_e4m3(x).__x), __nv_fp8_e5m2(x).__x);
        return mixed(mixed(digest, __nv_cvt_float_to_fp8(x, __NV_NOSAT, __NV_E4M3)), __nv_cvt_float_to_fp8(x, __NV_NOSAT, __NV_E5M2));
    });
}

// These lie just past a tie, so rounding to a float first would lose which side they are on.
__host__ __device__ unsigned from_doubles()
{
    return over_floats([](float x) {
        double past = x * (1 + 0x1p-40);
        return mixed(mixed(mixed(bits(__double2half(past)), bits(__double2bfloat16(past))), __nv_fp8_e4m3(past).__x), __nv_fp8_e5m2(past).__x);
    });
}

__host__ __device__ unsigned from_integers()
{
    unsigned digest = 1;
    for (int i = 0; i < 4096; i++) {
        long long wide = ((257LL + 2 * (i >> 6)) << (i & 63) % 54) + i % 3 - 1;
        digest = mixed(mixed(digest, bits(__ll2bfloat16_rn(wide))), bits(__int2bfloat16_rn((int)wide)));
        digest = mixed(mixed(digest, bits(__int2half_rd((int)-wide))), bits(__ull2half_ru(wide)));
    }
    return digest;
}

__host__ __device__ unsigned from_fp8()
{
    unsigned digest = 1;
    for (int i = 0; i < 256; i++) {
        __nv_fp8_e4m3 a;
        __nv_fp8_e5m2 b;
        a.__x = b.__x = i;
        digest = mixed(mixed(digest, bits(half(a))), bits(nv_bfloat16(b)));
        digest = mixed(mixed(digest, (short)a), (unsigned char)b);
    }
    return digest;
}

template <class H> __host__ __device__ unsigned arithmetic(H (*of_bits)(unsigned short))
{
    unsigned digest = 1;
    for (unsigned i = 0; i < 1 << 16; i++) {
        H a = of_bits(i), b = of_bits(i * 2654435761u >> 16);
        digest = mixed(mixed(mixed(digest, bits(a + b)), bits(a - b)), bits(a * b));
        digest = mixed(mixed(mixed(digest, bits(__hmax(a, b))), bits(__hmin_nan(a, b))), bits(-a));
        digest = mixed(digest, (a < b) + 2 * __hgeu(a, b) + 4 * __hne(a, b) + 8 * __hisinf(a));
    }
    return digest;
}
__host__ __device__ half half_of(unsigned short x) { return __ushort_as_half(x); }
__host__ __device__ nv_bfloat16 brain_of(unsigned short x) { return __ushort_as_bfloat16(x); }

__global__ void conversions(int *, int)
{
    assert(from_floats() == 0xe97a3e6f);
    assert(from_doubles() == 0x1422b37d);
    assert(from_integers() == 0xe88de9f8);
    assert(from_fp8() == 0x2e261bc2);
}

__global__ void operators(int *, int)
{
    assert(arithmetic(half_of) == 0x19bae2dd);
    assert(arithmetic(brain_of) == 0xffb8cc00);
}

__global__ void vectors(int *, int one)
{
    __nv_fp8x4_e4m3 four(make_float4(one, -2, 1000, 0.3f));
    assert(four.__x == 0x2a7ec038 && float4(four).z == 448 && __nv_fp8x2_e5m2(__floats2half2_rn(one, 3)).__x == 0x423c);
    assert(__bfloat16_as_ushort(nv_bfloat16(half(one + 0.005f))) == 0x3f81 && (float)half(nv_bfloat16(one * 3)) == 3);
    nv_bfloat162 pair = __hfma2(__floats2bfloat162_rn(one, 2), __float2bfloat162_rn(3), {1.0f, 0.5f});
    assert(__low2float(pair) == 4 && __bfloat1622float2(pair).y == 6.5f && __hgt2_mask(pair, {5, 5}) == 0xffff0000);
}

__global__ void atomics_2x32(int *memory, int one)
{
    __shared__ nv_bfloat162 sums[2];
    if (threadIdx.x < 2)
        sums[threadIdx.x] = {0, 0};
    __syncthreads();
    atomicAdd(&sums[0], {one, 2});
    atomicAdd(&sums[1].y, __shfl_xor_sync(~0u, nv_bfloat16(threadIdx.x & 1), 1));
    __syncthreads();
    assert(sums[0] == nv_bfloat162(32, 64) && (float)sums[1].x == 0 && (float)sums[1].y == 16);
}
