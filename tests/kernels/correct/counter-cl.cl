// An atomic of device scope.
kernel void k(global atomic_int *flag)
{
    atomic_fetch_add_explicit(flag, 1, memory_order_relaxed, memory_scope_device);
}
