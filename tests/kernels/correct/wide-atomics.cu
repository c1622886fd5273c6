// A pair that only 128-bit atomics change never tears, and loses no update.
struct alignas(16) Pair { unsigned long long low, high; };

__device__ Pair load(Pair *at)
{
    Pair pair;
    asm volatile("{ .reg .b128 v; ld.relaxed.gpu.b128 v, [%2]; mov.b128 {%0, %1}, v; }" : "=l"(pair.low), "=l"(pair.high) : "l"(at) : "memory");
    return pair;
}

__global__ void k(Pair *pair)
{
    Pair seen = load(pair), expected;
    do {
        assert(seen.high == seen.low / 2);
        expected = seen;
        seen = atomicCAS(pair, expected, Pair{seen.low + 1, (seen.low + 1) / 2});
    } while (seen.low != expected.low);
}
