// The barrier orders local memory.
kernel void k(global int *data)
{
    int t = get_local_id(0);
    local int tile[64];
    tile[t] = t;
    barrier(CLK_LOCAL_MEM_FENCE);
    data[t] = tile[63 - t];
}
