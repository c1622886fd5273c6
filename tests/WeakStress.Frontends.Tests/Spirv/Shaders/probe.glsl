// Each of 16 invocations makes its own inputs, and records its results in a row of its own.
layout(local_size_x = 4, local_size_y = 2) in;
layout(binding = 0) buffer Memory { uint reserved[64]; uint results[16][256]; };

uint me, recorded = 0, seed;

uint next() { seed = seed * 1664525u + 1013904223u; return seed ^ (seed >> 15); }
float real() { return float(next() % 2001u) / 1000.0 - 1.0; }
vec3 real3() { return vec3(real(), real(), real()); }

void start()
{
    me = gl_WorkGroupID.x * 8 + gl_LocalInvocationID.y * 4 + gl_LocalInvocationID.x;
    seed = me * 77777u + 5u;
}

void put(uint x) { results[me][recorded++] = x; }
void put(int x) { put(uint(x)); }
void put(bool x) { put(x ? 1u : 0u); }
void put(float x) { put(floatBitsToUint(x)); }
void put(uvec2 x) { put(x.x); put(x.y); }
void put(vec2 x) { put(x.x); put(x.y); }
void put(vec3 x) { put(x.xy); put(x.z); }
void put(vec4 x) { put(x.xyz); put(x.w); }
