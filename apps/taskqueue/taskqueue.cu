// Persistent workers share one locked queue. A task is a range of items: a long one is split in two, and a short one is done.

constexpr int Capacity = 128;
constexpr int Grain = 4;

struct Range {
    int begin, end;
};

struct Queue {
    int mutex;
    unsigned head, tail;
    Range ranges[Capacity];

    __device__ bool tryLock()
    {
#ifdef BLOCK_ATOMICS
        bool taken = atomicCAS_block(&mutex, 0, 1) == 0;
#else
        bool taken = atomicCAS(&mutex, 0, 1) == 0;
#endif
        if (!taken) {
            return false;
        }
#ifndef NO_ACQUIRE
        __threadfence();
#endif
        return true;
    }

    __device__ void unlock()
    {
#ifndef NO_RELEASE
        __threadfence();
#endif
#ifdef BLOCK_ATOMICS
        atomicExch_block(&mutex, 0);
#else
        atomicExch(&mutex, 0);
#endif
    }

    __device__ void put(int begin, int end)
    {
        ranges[tail++ % Capacity] = Range{begin, end};
    }

    __device__ bool take(Range &range)
    {
        if (head >= tail) {
            return false;
        }
        range = ranges[head++ % Capacity];
        return true;
    }
};

__global__ void seed(Queue *queue, int items, int length)
{
    for (int begin = 0; begin < items; begin += length) {
        queue->put(begin, begin + length);
    }
}

// A worker may leave when it finds the queue empty, since one that adds tasks later will come back for them.
__global__ void work(Queue *queue, int *visits, int *executed)
{
    Range task{0, 0};
    bool busy = true;
    while (busy) {
        if (queue->tryLock()) {
            if (task.end - task.begin > Grain) {
                int middle = (task.begin + task.end) / 2;
                queue->put(task.begin, middle);
                queue->put(middle, task.end);
            }
            busy = queue->take(task);
            queue->unlock();

            if (busy) {
                atomicAdd(executed, 1);
                for (int item = task.begin; item < task.end && task.end - task.begin <= Grain; item++) {
                    atomicAdd(&visits[item], 1);
                }
            }
        }
    }
}
