// Work-items go round the loop a different number of times.
kernel void k(global int *data)
{
    int t = get_local_id(0);
    for (int i = 0; i <= t % 2; i++)
        barrier(CLK_GLOBAL_MEM_FENCE);
}
