// Sorts points into an octree. A block splits one node at a time, keeps the children that need splitting in its own
// deque, and steals from the other blocks when that is empty. The deque is Chase and Lev's, without wrap-around.

#include <cassert>

#ifndef POINTS
#define POINTS 256
#endif

constexpr int Points = POINTS;
constexpr int CoordinateBits = 10;
constexpr int LeafSize = 4;
constexpr int MaxNodes = 1024;
constexpr int DequeSize = 62;

// A node's points are order[depth % 2][begin] to order[depth % 2][end - 1]. A leaf has no first child.
struct Node {
    int begin, end, firstChild;
};

struct Task {
    int node, begin, end, depth;
};

__device__ int load(const int *word)
{
    return *(const volatile int *)word;
}

// The owner works at the bottom, and thieves take from the top.
struct Deque {
    int top, bottom;
    Task tasks[DequeSize];

    __device__ void push(const Task &task)
    {
        int slot = load(&bottom);
        assert(slot < DequeSize);
        tasks[slot] = task;
#if defined(BLOCK_SCOPE)
        __threadfence_block();
#elif !defined(NO_RELEASE)
        __threadfence();
#endif
        atomicExch(&bottom, slot + 1);
    }

    __device__ bool pop(Task &task)
    {
        int slot = load(&bottom) - 1;
        if (slot < load(&top)) {
            return false;
        }

        // Either a thief sees that the slot is claimed, or the owner sees how far the thieves have come.
        atomicExch(&bottom, slot);
        __threadfence();
        int first = load(&top);
        bool won = first < slot;
        if (!won) {
            won = first == slot && atomicCAS(&top, first, first + 1) == first;
            atomicExch(&bottom, slot + 1);
        }
        if (won) {
            task = tasks[slot];
        }
        return won;
    }

    __device__ bool steal(Task &task)
    {
        int first = load(&top);
        __threadfence(); // Pairs with the fence in pop.
        if (first >= load(&bottom) || atomicCAS(&top, first, first + 1) != first) {
            return false;
        }
#ifndef NO_ACQUIRE
        __threadfence();
#endif
        task = tasks[first];
        return true;
    }
};

struct Progress {
    int started, unfinished, nodes;
};

__device__ int octantOf(const int *xyz, int point, int depth)
{
    int bit = CoordinateBits - 1 - depth;
    return (xyz[3 * point] >> bit & 1) | (xyz[3 * point + 1] >> bit & 1) << 1 | (xyz[3 * point + 2] >> bit & 1) << 2;
}

// False once the tree is complete.
__device__ bool findTask(Deque *deques, Progress *progress, Task &task)
{
    if (atomicExch(&progress->started, 1) == 0) {
        task = Task{0, 0, Points, 0};
        return true;
    }

    bool found = deques[blockIdx.x].pop(task);
    for (int turn = 0; !found && load(&progress->unfinished) > 0; turn = (turn + 1) % (gridDim.x - 1)) {
        found = deques[(blockIdx.x + 1 + turn) % gridDim.x].steal(task);
    }
    return found;
}

__device__ void addChildren(const Task &parent, const int *sizes, Node *nodes, Deque &deque, Progress *progress)
{
    int first = atomicAdd(&progress->nodes, 8);
    assert(first + 8 <= MaxNodes);
    nodes[parent.node].firstChild = first;

    int begin = parent.begin;
    for (int octant = 0; octant < 8; octant++) {
        Task child{first + octant, begin, begin + sizes[octant], parent.depth + 1};
        nodes[child.node].begin = child.begin;
        nodes[child.node].end = child.end;
        if (sizes[octant] > LeafSize && child.depth < CoordinateBits) {
            atomicAdd(&progress->unfinished, 1);
            deque.push(child);
        }
        begin = child.end;
    }
    atomicSub(&progress->unfinished, 1);
}

__global__ void partition(const int *xyz, int *order, Node *nodes, Deque *deques, Progress *progress)
{
    __shared__ Task current;
    __shared__ bool working;
    __shared__ int sizes[8], placed[8];

    while (true) {
        if (threadIdx.x == 0) {
            working = findTask(deques, progress, current);
            for (int octant = 0; octant < 8; octant++) {
                sizes[octant] = placed[octant] = 0;
            }
        }
        __syncthreads();
        if (!working) {
            break;
        }

        Task task = current;
        const int *from = order + task.depth % 2 * Points;
        int *to = order + (task.depth + 1) % 2 * Points;
        for (int i = task.begin + threadIdx.x; i < task.end; i += blockDim.x) {
            atomicAdd(&sizes[octantOf(xyz, from[i], task.depth)], 1);
        }
        __syncthreads();

        for (int i = task.begin + threadIdx.x; i < task.end; i += blockDim.x) {
            int octant = octantOf(xyz, from[i], task.depth);
            int place = task.begin + atomicAdd(&placed[octant], 1);
            for (int earlier = 0; earlier < octant; earlier++) {
                place += sizes[earlier];
            }
            to[place] = from[i];
        }
        __syncthreads();

        if (threadIdx.x == 0) {
            addChildren(task, sizes, nodes, deques[blockIdx.x], progress);
        }
    }
}

// Counts how often each point is in the leaf where it belongs. A leaf that should have been split does not count.
__global__ void locate(const int *xyz, const int *order, const Node *nodes, int *copies)
{
    int point = blockIdx.x * blockDim.x + threadIdx.x;
    int node = 0, depth = 0;
    for (; depth < CoordinateBits && nodes[node].firstChild != 0; depth++) {
        node = nodes[node].firstChild + octantOf(xyz, point, depth);
    }

    Node leaf = nodes[node];
    int found = 0;
    if (leaf.end - leaf.begin <= LeafSize || depth == CoordinateBits) {
        for (int i = leaf.begin; i < leaf.end; i++) {
            found += order[depth % 2 * Points + i] == point;
        }
    }
    copies[point] = found;
}
