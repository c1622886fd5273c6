// The locked dot product in OpenCL C 2.0. The lock's atomics carry the ordering, so it has no fences.

#define THREADS 64

#ifdef BLOCK_ATOMICS
#define LOCK_SCOPE memory_scope_work_group
#else
#define LOCK_SCOPE memory_scope_device
#endif

void lock(global atomic_int *mutex)
{
#ifdef NO_ACQUIRE
    while (atomic_exchange_explicit(mutex, 1, memory_order_relaxed, LOCK_SCOPE) != 0) {
    }
#else
    while (atomic_exchange_explicit(mutex, 1, memory_order_acquire, LOCK_SCOPE) != 0) {
    }
#endif
}

void unlock(global atomic_int *mutex)
{
#ifdef NO_RELEASE
    atomic_exchange_explicit(mutex, 0, memory_order_relaxed, LOCK_SCOPE);
#else
    atomic_exchange_explicit(mutex, 0, memory_order_release, LOCK_SCOPE);
#endif
}

kernel void dot_product(global atomic_int *mutex, global const float *a, global const float *b, global float *c, int n)
{
    local float sums[THREADS];
    int me = get_local_id(0);

    float sum = 0;
    for (int i = get_global_id(0); i < n; i += get_global_size(0)) {
        sum += a[i] * b[i];
    }
    sums[me] = sum;

    for (int stride = THREADS / 2; stride > 0; stride /= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        if (me < stride) {
            sums[me] += sums[me + stride];
        }
    }

    if (me == 0) {
        lock(mutex);
        *c += sums[0];
        unlock(mutex);
    }
}
