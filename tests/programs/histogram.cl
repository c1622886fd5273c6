// Each work-group sums its part in local memory, and adds that to the total under a lock.
__kernel void produce(__global int *values) {
    size_t id = get_global_id(0);
    values[id] = id % 7; // producer
}

__kernel void sum(__global const int *values, __global int *total, __global atomic_int *lock, __local int *parts) {
    size_t own = get_local_id(0);
    parts[own] = values[get_global_id(0) + OVERRUN]; // consumer
#ifndef NO_BARRIER
    barrier(CLK_LOCAL_MEM_FENCE);
#endif
    if (own != 0) return;

    int part = 0;
    for (size_t i = 0; i < get_local_size(0); i++) part += parts[i]; // gather
    while (atomic_exchange_explicit(lock, 1, memory_order_acquire, memory_scope_device)) {}
    *total += part; // guarded
    atomic_store_explicit(lock, 0, RELEASE, memory_scope_device);
}
