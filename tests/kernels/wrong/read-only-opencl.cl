// The two parameters are one buffer.
kernel void k(global const int *restrict in, global int *out, global int *seen) {
    out[get_local_id(0)] = 1;
    barrier(CLK_GLOBAL_MEM_FENCE);
    seen[get_local_id(0)] = in[0];
}
