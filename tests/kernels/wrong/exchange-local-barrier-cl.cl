// A barrier for local memory does not order global memory.
kernel void k(global int *data)
{
    int t = get_local_id(0);
    data[t] = 1;
    barrier(CLK_LOCAL_MEM_FENCE);
    data[64 + t] = data[63 - t];
}
