#version 450
// The first two bindings are one buffer.
layout(local_size_x = 32) in;
layout(binding = 0) readonly restrict buffer Source { int source[]; };
layout(binding = 1) buffer Target { int target[]; };
layout(binding = 2) buffer Seen { int seen[]; };
void main() {
    target[gl_LocalInvocationIndex] = 1;
    memoryBarrierBuffer();
    barrier();
    seen[gl_LocalInvocationIndex] = source[0];
}
