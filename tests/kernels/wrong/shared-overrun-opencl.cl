// One past the first of two local arrays.
kernel void k(global int *out) {
    local int first[32], second[32];
    int t = get_local_id(0);
    first[t] = second[t] = 1;
    barrier(CLK_LOCAL_MEM_FENCE);
    out[t] = first[t + 1] + second[t];
}
