// What real libraries ask of the compiler. It needs the installed headers.
#include <algorithm>
#include <array>
#include <cmath>
#include <cub/block/block_radix_sort.cuh>
#include <cuda/atomic>
#include <cuda/std/bit>
#include <cuda/std/span>
#include <cuda/std/tuple>
#include <cuda_bf16.h>
#include <optional>
#include <tuple>

__global__ void containers(int *memory, int one)
{
    std::optional<int> found = std::get<1>(std::make_tuple(1.5f, one + 6));
    auto [first, second] = cuda::std::make_tuple(*found, 'x');
    assert(first == 7 && second == 'x');
    std::array<int, 3> three{4, 9 * one, 2};
    assert(*std::max_element(three.begin(), three.end()) == 9 && three.at(one + 1) == 2 && std::min({5, one, 3}) == 1);
    assert(cuda::std::span<int>(memory, 8).last(3).data() == memory + 5);
}

__global__ void numbers(int *memory, int one)
{
    assert(std::pow(2 * one, 3) == 8 && std::sqrt(4.f * one) == 2 && std::abs(-one) == 1 && !std::isnan(one));
    assert(cuda::std::bit_cast<unsigned>(1.f * one) == 0x3f800000 && cuda::std::countl_zero(8u * one) == 28);
    assert(__bfloat162float(__hmul(__float2bfloat16(1.5f * one), __float2bfloat16(3))) == 4.5f);
    assert(__builtin_bswap32(0x01020304 * one) == 0x04030201);
    cuda::atomic_ref<signed char> own(((signed char *)memory)[threadIdx.x]);
    signed char expected = 1;
    assert(own.fetch_sub(3) == 0 && !own.compare_exchange_strong(expected, 5) && expected == -3 && own.exchange(2) == -3 && own.load() == 2);
}

__global__ void lanes(int *, int one)
{
    unsigned a = 0x80ff7f01 * one, b = 0x01017f03;
    assert(__vadd4(a, b) == 0x8100fe04 && __vaddus4(a, b) == 0x81fffe04 && __vaddss4(a, b) == 0x81007f04);
    assert(__vmins4(a, b) == 0x80ff7f01 && __vmaxu2(a, b) == 0x80ff7f03 && __vsubus2(b, a) == 2);
    assert(__vcmpeq4(a, b) == 0xff00 && __vsetltu4(a, b) == 1 && __vsadu4(a, b) == 127 + 254 + 2);
    assert(__vabsss4(a) == 0x7f017f01 && __vavgu4(a, b) == 0x41807f02 && __vimax3_s32(-4, one, -9) == 1);
}

__global__ void sorts(int *memory, int)
{
    using Sort = cub::BlockRadixSort<int, 64, 1>;
    __shared__ Sort::TempStorage storage;
    int key[1] = {(int)(threadIdx.x * 37 % 64) - 5};
    Sort(storage).Sort(key);
    assert(key[0] == (int)threadIdx.x - 5);
    assert(cuda::atomic_ref<int>(memory[threadIdx.x]).fetch_max(3) == 0);
}
