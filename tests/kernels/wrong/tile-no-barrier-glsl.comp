#version 450
// A memory barrier makes nobody wait.
layout(local_size_x = 64) in;
layout(binding = 0) coherent buffer Data { int data[]; };
shared int tile[64];

void main()
{
    uint t = gl_LocalInvocationID.x;
    tile[t] = 0;
    barrier();
    tile[t] = int(t);
    memoryBarrierShared();
    data[t] = tile[(t + 32) % 64];
}
