#version 450
#extension GL_GOOGLE_include_directive : require
#include "probe.glsl"

void main()
{
    start();
    float x = real(), y = real() + 2.0;
    vec3 u = real3(), v = real3() + vec3(2, 0, 0);
    put(x + y); put(x - y); put(x * y); put(x / y); put(-x); put(mod(x * 9.0, y)); put(fma(x, y, 1.0));
    put(abs(x)); put(sign(x)); put(floor(x * 9.0)); put(ceil(x * 9.0)); put(trunc(x * 9.0)); put(roundEven(x * 9.0)); put(fract(x * 9.0));
    put(sin(x)); put(cos(x)); put(tan(x)); put(asin(x)); put(acos(x)); put(atan(x)); put(atan(x, y)); put(radians(x)); put(degrees(x));
    put(sinh(x)); put(cosh(x)); put(tanh(x)); put(asinh(x)); put(acosh(y + 0.5)); put(atanh(x * 0.9));
    put(pow(y, x)); put(exp(x)); put(exp2(x)); put(log(y)); put(log2(y)); put(sqrt(y)); put(inversesqrt(y));
    put(min(u, v)); put(max(u, x)); put(clamp(u, -0.5, 0.25)); put(mix(u, v, x)); put(step(x, u)); put(smoothstep(-0.5, 0.7, u));
    float whole;
    int exponent;
    put(modf(x * 9.0, whole)); put(whole); put(frexp(y * 100.0, exponent)); put(float(exponent)); put(ldexp(x, int(me) - 8));
    put(dot(u, v)); put(length(u)); put(distance(u, v)); put(cross(u, v)); put(normalize(v));
    put(faceforward(u, v, u.zxy)); put(reflect(u, v)); put(refract(normalize(u), normalize(v), 1.3));
    put(unpackUnorm4x8(next())); put(unpackSnorm4x8(next())); put(unpackUnorm2x16(next())); put(unpackSnorm2x16(next())); put(unpackHalf2x16(next() & 0xBFFFBFFFu));

    mat3 m = mat3(real3(), real3(), real3()) + mat3(3.0);
    mat2x3 tall = mat2x3(u, v);
    mat4 big = mat4(m) + outerProduct(vec4(u, x), vec4(0.1, 0.2, 0.3, 0.4));
    put(m * u); put(u * m); put(tall * vec2(x, y)); put(u * tall); put((m * tall)[1]); put(transpose(tall)[2]); put((m * x)[me % 3u]);
    put(outerProduct(u, vec2(x, y))[1]); put(determinant(mat2(m))); put(determinant(m)); put(determinant(big)); put(inverse(m)[0]); put(inverse(big)[me & 3u]);
    put(float(double(x) / double(y))); put(float(int(me) - 8)); put(float(next()));
}
