#version 450
// One past the first of two shared arrays.
layout(local_size_x = 32) in;
layout(binding = 0) buffer Sums { int sums[]; };
shared int first[32];
shared int second[32];
void main() {
    uint t = gl_LocalInvocationIndex;
    first[t] = 1;
    second[t] = 1;
    barrier();
    sums[t] = first[t + 1] + second[t];
}
