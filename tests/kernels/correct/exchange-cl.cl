// The barrier orders global memory.
kernel void k(global int *data)
{
    int t = get_local_id(0);
    data[t] = 1;
    barrier(CLK_GLOBAL_MEM_FENCE);
    data[64 + t] = data[63 - t];
}
