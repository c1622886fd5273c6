#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#include "probe.glsl"

void main()
{
    start();
    uint a = next(), b = next() % 1000u + 1u;
    int x = int(next()), y = int(next() % 99u) + 1, offset = int(me), count = int(next() % 17u);
    put(gl_GlobalInvocationID.xy); put(gl_NumWorkGroups.x); put(gl_LocalInvocationIndex);
    put(a + b); put(a - b); put(a * b); put(a / b); put(a % b); put(x / y); put(abs(x) % y); put(-x); put(~a);
    put(a << me); put(a >> me); put(x >> me); put(a & b); put(a | b); put(a ^ b);
    put(a < uint(x)); put(a <= uint(x)); put(a > uint(x)); put(a >= uint(x)); put(x < y); put(x <= y); put(x > y); put(x >= y);
    put(abs(x)); put(sign(x)); put(min(x, y)); put(max(x, y)); put(min(a, b)); put(max(a, b)); put(clamp(x, -y, y)); put(clamp(a, b, 2000u));
    put(bitCount(a)); put(bitfieldReverse(a)); put(findLSB(a << me)); put(findLSB(a & 0u)); put(findMSB(b)); put(findMSB(x >> me));
    put(bitfieldExtract(a, offset, count)); put(bitfieldExtract(x, offset, count)); put(bitfieldInsert(a, b, offset, count)); put(bitfieldExtract(x, 0, 32));
    uint high, low;
    put(uaddCarry(a, uint(x), high)); put(high); put(usubBorrow(a, uint(x), high)); put(high);
    umulExtended(a, uint(x), high, low); put(high); put(low);
    int signedHigh, signedLow;
    imulExtended(x, int(a), signedHigh, signedLow); put(signedHigh); put(signedLow);

    uvec4 v = uvec4(a, b, uvec2(x, y));
    put(v.wy); put(v[me & 3u]); v[me & 3u] = 7u; v.zx = v.xy + 1u; put(v.xz); put((v * 3u)[b & 3u]);
    put(any(lessThan(v, uvec4(50)))); put(all(greaterThan(v, uvec4(7)))); put(mix(v.xy, v.zw, bvec2(x < 0, a < 1u << 31)));

    int64_t wide = int64_t(x) * int64_t(a);
    put(unpack32(uint64_t(wide))); put(int(wide >> 20)); put(uint(uint64_t(wide) / b)); put(wide < 0l); put(uint(pack64(uvec2(a, b)) >> 16));
    int8_t tiny = int8_t(x);
    int16_t small = int16_t(a);
    put(int(tiny)); put(uint(uint8_t(x) + uint8_t(200))); put(int(tiny >> 2)); put(int(tiny / int8_t(3))); put(tiny < int8_t(0)); put(int(abs(small)));
    put(int(small * small)); put(int(min(small, int16_t(5)))); put(pack32(unpack8(a).wzyx)); put(pack32(u16vec2(a, b)));

    vec4 f = vec4(real3(), real());
    put(int(f.x * 100.0)); put(uint(abs(f.y) * 100.0)); put(float(y)); put(f.x < f.y); put(f.x >= f.y); put(f.x != f.y); put(isnan(f.x)); put(isinf(f.x));
    put(packUnorm4x8(f)); put(packSnorm4x8(f * 1.01)); put(packUnorm2x16(floor(f.xy * 3.0) / 4.0 + 0.01)); put(packHalf2x16(floor(f.zw * 64.0) / 8.0));
    put(unpackDouble2x32(packDouble2x32(uvec2(a, b)))); put(unpackDouble2x32(double(x) * 0.5lf));
}
