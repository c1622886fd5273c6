// CUDA's own library. A name that ends in _GxB is launched on G blocks of B threads.
#include <cassert>
#include <cuda_fp16.h>
#include <cuda/atomic>

__global__ void coordinates_2x40(int *, int)
{
    assert(gridDim.x == 2 && blockDim.x == 40 && blockDim.y == 1 && threadIdx.x < 40 && threadIdx.z == 0 && blockIdx.x < 2 && warpSize == 32);
}

__global__ void atomics(int *memory, int one)
{
    unsigned *counter = (unsigned *)memory + 1;
    assert(atomicAdd(memory, 5) == 0 && atomicSub(memory, 7) == 5 && atomicMin(memory, one) == -2 && atomicMax_block(memory, one) == -2);
    assert(atomicCAS(memory, 0, 9) == 1 && atomicCAS_system(memory, 1, 12) == 1 && atomicAnd(memory, 6) == 12 && atomicOr(memory, 1) == 4);
    assert(atomicXor(memory, 7) == 5 && atomicExch(memory, 0) == 2);
    assert(atomicInc(counter, 1) == 0 && atomicInc(counter, 1) == 1 && atomicDec(counter, 8) == 0 && atomicMax(counter, ~0u) == 8 && *counter == ~0u);
    float *real = (float *)memory + 2;
    unsigned short *narrow = (unsigned short *)(memory + 3);
    assert(atomicAdd(real, 1.5f) == 0 && atomicExch(real, -2.f) == 1.5f && atomicAdd((double *)(memory + 4), 0.25) == 0 && *real == -2);
    assert(atomicCAS(narrow + 1, (unsigned short)0, (unsigned short)0xBEEF) == 0 && memory[3] == (int)0xBEEF0000);
    __shared__ unsigned long long wide;
    wide = 1ull << 40;
    assert(atomicAdd(&wide, 1ull) == 1ull << 40 && wide == (1ull << 40) + 1);
}

struct Tagged { short index, tag; };
__device__ cuda::atomic<int, cuda::thread_scope_device> preset{4};

__global__ void libcudacxx(int *memory, int one)
{
    int expected = 3;
    assert(!preset.compare_exchange_strong(expected, 8) && expected == 4 && preset.compare_exchange_weak(expected, 8, cuda::memory_order_acq_rel, cuda::memory_order_acquire));
    assert(++preset == 9 && (preset -= 2) == 7 && preset.fetch_min(-one) == 7 && preset.load(one ? cuda::std::memory_order_acquire : cuda::memory_order::relaxed) == -1);
    cuda::atomic_ref<float, cuda::thread_scope_block> real(*(float *)memory);
    real = 2;
    assert(real.fetch_max(3.5f) == 2 && real.fetch_sub(1) == 3.5f && real == 2.5f);
    auto &pointer = *(cuda::std::atomic<int *> *)(memory + 2);
    pointer.store(memory);
    assert(pointer.fetch_add(3) == memory && pointer.load() == memory + 3);
    auto &tagged = *(cuda::atomic<Tagged> *)(memory + 4);
    Tagged seen = {0, 0};
    assert(tagged.compare_exchange_strong(seen, {1, 2}) && tagged.exchange({}).tag == 2);
    auto bytes = (cuda::atomic<signed char> *)(memory + 5);
    auto &flag = *(cuda::std::atomic_flag *)(memory + 6);
    assert(bytes[1].fetch_sub(3) == 0 && bytes[1].fetch_max(-5) == -3 && memory[5] == 0xFD00 && !flag.test_and_set() && flag.test());
    assert(!((cuda::atomic<bool> *)memory)[28].exchange(true) && cuda::std::atomic_load_explicit(&pointer, cuda::memory_order_relaxed) != nullptr);
}

__global__ void barriers_2x40(int *, int one)
{
    extern __shared__ int dynamic[];
    dynamic[threadIdx.x] = threadIdx.x;
    assert(__syncthreads_count(threadIdx.x % 4 == 0) == 10 && dynamic[39 - threadIdx.x] == 39 - threadIdx.x);
    assert(__syncthreads_or(threadIdx.x == 7) && !__syncthreads_and(threadIdx.x != 7) && __syncthreads_and(one));
}

__global__ void warps_1x64(int *, int)
{
    int lane = threadIdx.x % 32;
    assert(__ballot_sync(~0u, lane < 3) == 7 && __any_sync(~0u, lane == 9) && !__all_sync(~0u, lane != 9) && __uni_sync(~0u, threadIdx.x < 32));
    assert(__shfl_sync(~0u, lane, 10, 8) == lane / 8 * 8 + 2 && __shfl_xor_sync(~0u, lane + 0.5, 1) == (lane ^ 1) + 0.5);
    assert(__shfl_up_sync(~0u, lane, 2, 16) == (lane % 16 < 2 ? lane : lane - 2) && __shfl_down_sync(~0u, (long)lane << 40, 5) >> 40 == (lane < 27 ? lane + 5 : lane));
    assert(__match_any_sync(~0u, lane / 4) == 15u << lane / 4 * 4 && __reduce_add_sync(~0u, lane) == 496 && __reduce_min_sync(~0u, 3 - lane) == -28);
    if (lane % 2) {
        assert(__ballot_sync(0xAAAAAAAA, lane < 4) == 10 && __activemask() >> lane & 1);
        __syncwarp(0xAAAAAAAA);
    }
}

__global__ void intrinsics(int *memory, int one)
{
    assert(__popc(0xF0 * one) == 4 && __clz(one) == 31 && __clzll(one) == 63 && __ffs(8 * one) == 4 && __ffs(one - 1) == 0 && __brev(one) == 0x80000000);
    assert(__umulhi(~0u * one, 4) == 3 && __mul24(-3 * one, 5) == -15 && __byte_perm(0x33221100 * one, 0x77665544, 0x7140) == 0x77114400 && __sad(one, 5, 1) == 5);
    assert(__funnelshift_l(0x80000000, one, 1) == 3 && __fns(0xB4 * one, 0, 3) == 5 && min(-one, 2u) == 2 && max(one, 2) == 2 && max(1.5f, 2.0 * one) == 2 && abs(-one) == 1);
    assert(__float_as_int(1.f * one) == 0x3F800000 && __longlong_as_double(0x4000000000000000 * one) == 2 && __double2hiint(1.0 * one) == 0x3FF00000);
    assert(__float2int_rn(2.5f * one) == 2 && __float2int_rd(-0.5f * one) == -1 && __float2uint_ru(0.1f * one) == 1 && __int2float_rz(0x7FFFFFFF * one) == 2147483520.f);
    assert((1u << 32 * one) == 0 && (-4 >> 40 * one) == -1);
    int4 *four = (int4 *)memory;
    __stcg(four, make_int4(1, 2, 3, 4));
    __shared__ int near;
    assert(__ldcg(four).w == 4 && __ldg(memory + 1) == 2 && __ldcv((float *)memory + 5) == 0 && __isShared(&near) && __isGlobal(memory) && !__isGlobal(&near));
    for (long long start = clock64(); clock64() - start < 10000;)
        __nanosleep(printf("%d %s\n", one, "dropped"));
}

__global__ void maths(int *, int one)
{
    float x = 0.5f * one, sine, cosine, whole;
    int exponent;
    sincosf(x, &sine, &cosine);
    assert(sqrtf(4 * x * 8) == 4 && sqrt(16 * one) == 4 && pow(2, 3.0 * one) == 8 && powf(x, 2) == 0.25f && pow(x, 2) == 0.25f && fabs(-x) == x);
    assert(fabsf(sine - 0.47942554f) < 1e-6f && fabsf(cosine - 0.87758256f) < 1e-6f && fabsf(__expf(x) - 1.6487213f) < 1e-6f && fabs(erf(0.5 * one) - 0.5204998778130465) < 1e-12);
    assert(roundf(-2.5f * one) == -3 && rintf(2.5f * one) == 2 && lround(2.5 * one) == 3 && fmodf(7.5f * one, 2) == 1.5f && fminf(NAN, x) == x && ldexpf(x, 4) == 8);
    assert(modff(2 + x, &whole) == x && whole == 2 && frexp(24.0 * one, &exponent) == 0.75 && exponent == 5 && isnan(x * NAN) && isinf(x / (one - 1)) && __saturatef(3 * x) == 1);
}

__global__ void halves(int *memory, int one)
{
    half *stored = (half *)memory, third = __float2half(one / 3.f);
    stored[1] = third + third;
    assert(__half_as_ushort(third) == 0x3555 && memory[0] == 0x39550000 && __half2float(atomicAdd(stored, third)) == 0 && stored[0] < stored[1]);
    assert(__high2float(__hmul2(__floats2half2_rn(1, 3), __float2half2_rn(one + 1))) == 6);
}

// Old code brings its own.
static __device__ double atomicMin(double *at, double value) { return *at = value; }
__device__ int min(int, int) { return 77; }

__global__ void shadows(int *memory, int one)
{
    assert(min(one, 2) == 77 && atomicMin((double *)memory, 3) == 3);
}

__global__ void dot_products(int *, int one)
{
    assert(__dp4a(0x01FF0203 * one, 0x02030405, 10) == 32 && __dp4a(0xFF000001u, 0x02000003u * one, 0u) == 513);
    assert(__dp2a_lo(-0x10000 + 300 * one, 0x0000FE02, 1) == 603 && __dp2a_hi(0xFFFF0001u, 0x01020000u * one, 0u) == 65537);
}

__global__ void what_nvcc_lets_pass_1x2(int *, int one)
{
    __device__ __shared__ int first;
    __shared__ __device__ int second;
    int sum = 0;
#pragma unroll
    if (threadIdx.x == 0)
        first = second = 4;
#pragma unroll one
    for (int i = 0; i < 2; i++)
        sum++;
#pragma unroll 0
    while (sum < 3)
        sum++;
#pragma unroll
    int declared = sum;
    __syncthreads();
    assert(first + second + declared == 11);
}
