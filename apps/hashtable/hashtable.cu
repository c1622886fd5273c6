// A chained hash table with a lock for each bucket. Every thread inserts one key.

#include <cuda/atomic>

constexpr int Buckets = 8;

// Entries are numbered from 1, so that 0 ends a chain.
struct Entry {
    int key;
    int next;
};

struct Bucket {
    int mutex;
    int first;

    __device__ bool tryLock()
    {
        cuda::atomic_ref<int, cuda::thread_scope_device> word(mutex);
#ifdef NO_ACQUIRE
        return word.exchange(1, cuda::memory_order_relaxed) == 0;
#else
        return word.exchange(1, cuda::memory_order_acquire) == 0;
#endif
    }

    __device__ void unlock()
    {
        cuda::atomic_ref<int, cuda::thread_scope_device> word(mutex);
#ifdef NO_RELEASE
        word.exchange(0, cuda::memory_order_relaxed);
#else
        word.exchange(0, cuda::memory_order_release);
#endif
    }
};

__device__ unsigned bucketOf(int key)
{
    return (key * 2654435761u >> 16) % Buckets;
}

__global__ void insert(Bucket *table, Entry *entries, const int *keys)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    Bucket &bucket = table[bucketOf(keys[i])];
    entries[i].key = keys[i];

    // The critical section is inside the loop, so that a warp in lockstep never waits for one of its own threads.
    bool inserted = false;
    while (!inserted) {
        if (bucket.tryLock()) {
            entries[i].next = bucket.first;
            bucket.first = i + 1;
            bucket.unlock();
            inserted = true;
        }
    }
}

__global__ void count(const Bucket *table, const Entry *entries, const int *keys, int *copies)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    int key = keys[i];
    int found = 0;
    for (int entry = table[bucketOf(key)].first; entry != 0; entry = entries[entry - 1].next) {
        found += entries[entry - 1].key == key;
    }
    copies[i] = found;
}
