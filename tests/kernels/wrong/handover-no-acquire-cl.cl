// The load of the flag is relaxed.
kernel void k(global int *data, global atomic_int *flag)
{
    int b = get_group_id(0);
    if (b == 0) {
        data[0] = 1;
        atomic_store_explicit(flag, 1, memory_order_release, memory_scope_device);
    } else {
        while (!atomic_load_explicit(flag, memory_order_relaxed, memory_scope_device));
        data[1] = data[0];
    }
}
