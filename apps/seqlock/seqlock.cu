// A sequence lock. The first block to start updates a record, and the others copy it without ever holding the writer up.
// The sequence number is odd during an update. Every access is atomic, so the broken variants have no race, only wrong copies.

#include <cuda/atomic>

using Word = cuda::atomic_ref<int, cuda::thread_scope_device>;

constexpr int Fields = 3;

struct Record {
    int sequence;
    int fields[Fields];
};

__device__ void update(Record *record, int version)
{
    Word(record->sequence).fetch_add(1, cuda::memory_order_relaxed);
#ifndef NO_RELEASE
    cuda::atomic_thread_fence(cuda::memory_order_release, cuda::thread_scope_device);
#endif
    for (int field = 0; field < Fields; field++) {
        Word(record->fields[field]).store(version * (field + 1), cuda::memory_order_relaxed);
    }
#ifndef NO_RELEASE
    cuda::atomic_thread_fence(cuda::memory_order_release, cuda::thread_scope_device);
#endif
    Word(record->sequence).fetch_add(1, cuda::memory_order_relaxed);
}

// Gives the version that was copied.
__device__ int snapshot(Record *record, int *copy)
{
    int before, after;
    do {
        before = Word(record->sequence).load(cuda::memory_order_relaxed);
#ifndef NO_ACQUIRE
        cuda::atomic_thread_fence(cuda::memory_order_acquire, cuda::thread_scope_device);
#endif
        for (int field = 0; field < Fields; field++) {
            copy[field] = Word(record->fields[field]).load(cuda::memory_order_relaxed);
        }
#ifndef NO_ACQUIRE
        cuda::atomic_thread_fence(cuda::memory_order_acquire, cuda::thread_scope_device);
#endif
        after = Word(record->sequence).load(cuda::memory_order_relaxed);
    } while (before != after || before % 2 == 1);
    return before / 2;
}

__global__ void follow(Record *record, int *started, int versions, int *faithful)
{
    int role = atomicAdd(started, 1);
    if (role == 0) {
        for (int version = 1; version <= versions; version++) {
            update(record, version);
        }
        return;
    }

    bool right = true;
    for (int version = 0; version < versions;) {
        int copy[Fields];
        version = snapshot(record, copy);
        for (int field = 0; field < Fields; field++) {
            right &= copy[field] == version * (field + 1);
        }
    }
    faithful[role - 1] = right;
}
