// The barrier orders local memory alone, and joins the two fences on global memory.
kernel void k(global int *box, global int *seen) {
    int t = get_local_id(0);
    box[t] = 7;
    atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_release, memory_scope_work_group);
    barrier(CLK_LOCAL_MEM_FENCE);
    atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_acquire, memory_scope_work_group);
    seen[t] = box[63 - t];
}
