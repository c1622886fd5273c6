// cuRAND's device interface, over SplitMix64. Its numbers are not cuRAND's.
#pragma once

struct curandStateXORWOW { unsigned long long __count, __padding[5]; };
struct curandStateMRG32k3a : curandStateXORWOW {};
struct curandStatePhilox4_32_10 : curandStateXORWOW { unsigned long long __more_padding[2]; };
typedef curandStateXORWOW curandState, curandState_t, curandStateXORWOW_t;
typedef curandStateMRG32k3a curandStateMRG32k3a_t;
typedef curandStatePhilox4_32_10 curandStatePhilox4_32_10_t;

__WS_DEVICE unsigned long long __ws_mixed(unsigned long long bits)
{
    __ws_note("cuRAND is stood in for by another generator, so its numbers differ from NVIDIA's");
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

__WS_DEVICE void curand_init(unsigned long long seed, unsigned long long sequence, unsigned long long offset, curandState *state)
{
    state->__count = __ws_mixed(__ws_mixed(seed) + sequence) + offset;
}

__WS_DEVICE unsigned curand(curandState *state) { return __ws_mixed(++state->__count * 0x9E3779B97F4A7C15) >> 32; }
__WS_DEVICE double curand_uniform_double(curandState *state) { return (curand(state) + 1.0) / 0x1p32; }
__WS_DEVICE float curand_uniform(curandState *state) { return ((curand(state) >> 8) + 1) / 0x1p24f; }

__WS_DEVICE double curand_normal_double(curandState *state)
{
    double radius = sqrt(-2 * log(curand_uniform_double(state)));
    return radius * cospi(2 * curand_uniform_double(state));
}

__WS_DEVICE float curand_normal(curandState *state) { return curand_normal_double(state); }
