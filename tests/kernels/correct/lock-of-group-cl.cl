kernel void k(global int *sums, global atomic_int *lock)
{
    int t = get_local_id(0);
    if (t == 0)
        while (atomic_exchange_explicit(lock, 1, memory_order_acquire, memory_scope_device));
    barrier(CLK_GLOBAL_MEM_FENCE);
    sums[t] += 1;
    barrier(CLK_GLOBAL_MEM_FENCE);
    if (t == 0)
        atomic_store_explicit(lock, 0, memory_order_release, memory_scope_device);
}
