// An atomic of a work-group's scope is not atomic for another.
kernel void k(global atomic_int *flag)
{
    atomic_fetch_add_explicit(flag, 1, memory_order_relaxed, memory_scope_work_group);
}
