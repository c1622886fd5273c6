// PageRank with a queue of tasks for each work-group. The nodes are dealt evenly, but the first group's have far more edges,
// so the others run dry and steal. It follows the workloads of Orr et al. on remote-scope promotion, and of Alsop et al. on hLRC.
//
//   by default       a group keeps half of its tasks in a queue of work-group scope, and offers half in one of device scope
//   -D DEVICE_SCOPE  one queue a group, which all use at device scope
//   -D REMOTE        one queue a group: its owner works at work-group scope, and a thief's accesses are remote
//   -D NO_STEALING   one queue a group, of work-group scope unless DEVICE_SCOPE is given too

#ifndef GROUPS
#define GROUPS 4
#endif
#define THREADS 4    // A task is so many nodes.
#ifndef TASKS
#define TASKS 6      // For each group.
#endif
#define NODES (GROUPS * TASKS * THREADS)
#define MOST_EDGES 12
#define NO_TASK (-1)

#if defined(DEVICE_SCOPE) || defined(REMOTE) || defined(NO_STEALING)
#define KEPT 0
#else
#define KEPT (TASKS / 2)
#endif

#if !defined(DEVICE_SCOPE) && (defined(REMOTE) || defined(NO_STEALING) || defined(BLOCK_ATOMICS))
#define OWNER_SCOPE memory_scope_work_group
#else
#define OWNER_SCOPE memory_scope_device
#endif

#ifdef REMOTE
#include <weakstress/remote.h>
#define thief_load atomic_load_explicit_remote
#define thief_swap atomic_compare_exchange_strong_explicit_remote
#else
#define thief_load atomic_load_explicit
#define thief_swap atomic_compare_exchange_strong_explicit
#endif

#if defined(NO_RELEASE)
#define ACQUIRE memory_order_acquire
#define RELEASE memory_order_relaxed
#define BOTH memory_order_acquire
#elif defined(NO_ACQUIRE)
#define ACQUIRE memory_order_relaxed
#define RELEASE memory_order_release
#define BOTH memory_order_release
#else
#define ACQUIRE memory_order_acquire
#define RELEASE memory_order_release
#define BOTH memory_order_acq_rel
#endif

// The owner adds at the tail, and everybody takes from the head. Each part has 64 bytes, a cache line, to itself.
typedef struct {
    atomic_int head;
    int after_head[15];
    atomic_int tail;
    int after_tail[15];
    int tasks[16];
} Queue;

typedef struct {
    Queue kept, offered;
} Queues;

void fill(global Queue *queue, int first, int count, memory_scope scope)
{
    for (int slot = 0; slot < count; slot++) {
        queue->tasks[slot] = first + slot;
        atomic_store_explicit(&queue->tail, slot + 1, RELEASE, scope);
    }
}

int pop(global Queue *queue, memory_scope scope)
{
    int head = atomic_load_explicit(&queue->head, ACQUIRE, scope);
    while (head < atomic_load_explicit(&queue->tail, ACQUIRE, scope)) {
        if (atomic_compare_exchange_strong_explicit(&queue->head, &head, head + 1, BOTH, ACQUIRE, scope)) {
            return queue->tasks[head];
        }
    }
    return NO_TASK;
}

int steal(global Queue *queue)
{
    int head = thief_load(&queue->head, ACQUIRE, memory_scope_device);
    while (head < thief_load(&queue->tail, ACQUIRE, memory_scope_device)) {
        if (thief_swap(&queue->head, &head, head + 1, BOTH, ACQUIRE, memory_scope_device)) {
            return queue->tasks[head];
        }
    }
    return NO_TASK;
}

// Nobody waits: a queue that looks empty is left to its owner.
int find_task(global Queues *queues, int group)
{
    int task = KEPT > 0 ? pop(&queues[group].kept, memory_scope_work_group) : NO_TASK;
    if (task == NO_TASK) {
        task = pop(&queues[group].offered, OWNER_SCOPE);
    }
#ifndef NO_STEALING
    for (int turn = 1; turn < GROUPS && task == NO_TASK; turn++) {
        task = steal(&queues[(group + turn) % GROUPS].offered);
    }
#endif
    return task;
}

// Makes up a graph: each node's incoming edges, and how many leave it.
kernel void build(global int *sources, global int *edges_in, global int *edges_out)
{
    int node = get_global_id(0);
    int count = node < TASKS * THREADS ? MOST_EDGES : 1 + node % 2;
    edges_in[node] = count;
    for (int edge = 0; edge < count; edge++) {
        int source = (node * 5 + edge * (edge + 30) + 1) % NODES;
        sources[node * MOST_EDGES + edge] = source;
        atomic_inc(&edges_out[source]);
    }
}

// One round, in fixed point. It adds to the new ranks, so a task that ran twice would show.
kernel void rank(global Queues *all_queues, global const int *sources, global const int *edges_in, global const int *edges_out,
                 global const int *before, global int *after, int round)
{
    local int current;
    int group = get_group_id(0);
    int me = get_local_id(0);
    global Queues *queues = all_queues + round * GROUPS;

    if (me == 0) {
        fill(&queues[group].kept, group * TASKS, KEPT, memory_scope_work_group);
        fill(&queues[group].offered, group * TASKS + KEPT, TASKS - KEPT, OWNER_SCOPE);
    }

    while (true) {
        if (me == 0) {
            current = find_task(queues, group);
        }
        barrier(CLK_LOCAL_MEM_FENCE);
        int task = current;
        barrier(CLK_LOCAL_MEM_FENCE);
        if (task == NO_TASK) {
            break;
        }

        int node = task * THREADS + me;
        int sum = 0;
        for (int edge = 0; edge < edges_in[node]; edge++) {
            int source = sources[node * MOST_EDGES + edge];
            sum += before[source] / edges_out[source];
        }
        after[node] += 150 + sum * 85 / 100;
    }
}
