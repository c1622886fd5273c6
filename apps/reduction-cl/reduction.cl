// The last-block sum in OpenCL C 2.0, with fences around a relaxed ticket. The work-item that draws the last ticket adds up alone.

#define THREADS 32

kernel void reduce(global const int *values, int n, global int *partials, global atomic_uint *tickets, global int *total)
{
    local int sums[THREADS];
    int me = get_local_id(0);

    int sum = 0;
    for (int i = get_global_id(0); i < n; i += get_global_size(0)) {
        sum += values[i];
    }
    sums[me] = sum;

    for (int stride = THREADS / 2; stride > 0; stride /= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        if (me < stride) {
            sums[me] += sums[me + stride];
        }
    }

    if (me == 0) {
        partials[get_group_id(0)] = sums[0];
#if defined(BLOCK_SCOPE)
        // OpenCL 1.2's fence, which the specification confines to the work-group.
        mem_fence(CLK_GLOBAL_MEM_FENCE);
#elif !defined(NO_RELEASE)
        atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_release, memory_scope_device);
#endif
        if (atomic_fetch_add_explicit(tickets, 1u, memory_order_relaxed, memory_scope_device) == get_num_groups(0) - 1) {
#ifndef NO_ACQUIRE
            atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_acquire, memory_scope_device);
#endif
            sum = 0;
            for (int group = 0; group < get_num_groups(0); group++) {
                sum += partials[group];
            }
            *total = sum;
        }
    }
}
