// A stack of numbered nodes, whose top has a tag in its high bits. No node may have two owners.
// BUG=1: the tag never changes, so a pop can succeed on a top that has gone and come back. BUG=2: a push does not release.
#if BUG == 1
#define TAG 0
#else
#define TAG 256
#endif

// A link holds its distance from the next node in order, so that zeros are a full stack.
__device__ int pop(int *top, volatile int *links)
{
    for (;;) {
        int old = *(volatile int *)top, node = old & 255;
        __threadfence();
        if (atomicCAS(top, old, old - node + TAG + (node + 1 + links[node])) == old)
            return node;
    }
}

__device__ void push(int *top, volatile int *links, int node)
{
    for (;;) {
        int old = *(volatile int *)top, next = old & 255;
        links[node] = next - node - 1;
#if BUG != 2
        __threadfence();
#endif
        if (atomicCAS(top, old, old - next + TAG + node) == old)
            return;
    }
}

__global__ void run(int *top, int *links, int *out)
{
    int *owners = links + 8;
    int first = pop(top, links), second = pop(top, links);
    atomicAdd(out, atomicExch(owners + second, 1));
    if (blockIdx.x == 0)
        push(top, links, first);
    else
        atomicAdd(out, atomicExch(owners + first, 1));
}
