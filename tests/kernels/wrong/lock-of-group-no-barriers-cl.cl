// One work-item takes and frees the lock for its group, and the group waits for it at neither end.
kernel void k(global int *sums, global atomic_int *lock)
{
    int t = get_local_id(0);
    if (t == 0)
        while (atomic_exchange_explicit(lock, 1, memory_order_acquire, memory_scope_device));
    sums[t] += 1;
    if (t == 0)
        atomic_store_explicit(lock, 0, memory_order_release, memory_scope_device);
}
