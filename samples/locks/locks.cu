// Three spin locks. Each thread adds its own number to a sum under one of them, so no two threads are alike.

#include "orders.cuh"

struct CompareAndSwapLock {
    int held, unused;

    __device__ void lock()
    {
        for (int free = 0; !Acquired(held).compare_exchange_strong(free, 1, ORDER(ACQUIRE), ORDER(relaxed)); free = 0) {
        }
    }

    __device__ void unlock() { Released(held).store(0, ORDER(RELEASE)); }
};

struct TicketLock {
    int next, serving;

    __device__ void lock()
    {
        int ticket = Relaxed(next).fetch_add(1, ORDER(relaxed));
        while (Acquired(serving).load(ORDER(ACQUIRE)) != ticket) {
        }
    }

    __device__ void unlock() { Released(serving).store(Relaxed(serving).load(ORDER(relaxed)) + 1, ORDER(RELEASE)); }
};

struct TestAndTestAndSetLock {
    int held, unused;

    __device__ void lock()
    {
        do {
            while (Relaxed(held).load(ORDER(relaxed)) != 0) {
            }
        } while (Acquired(held).exchange(1, ORDER(ACQUIRE)) != 0);
    }

    __device__ void unlock() { Released(held).store(0, ORDER(RELEASE)); }
};

template <class Lock> __global__ void add(Lock *lock, int *sum)
{
    lock->lock();
    *sum += blockIdx.x * blockDim.x + threadIdx.x + 1;
    lock->unlock();
}
