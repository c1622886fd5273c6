// A stack of three nodes. While one block is about to pop, another pops two and pushes the first back.
#include "tiles.cuh"

// With FIXED, the top carries a count of changes above its low byte.
__device__ int changed(int top, int node)
{
#ifdef FIXED
    return (top & ~255) + 256 + node;
#else
    return node;
#endif
}

__device__ int pop(int *s)
{
    int top = word(s[0]).load(), node;
    do
        node = top & 255;
    while (!word(s[0]).compare_exchange_strong(top, changed(top, node + 1 + word(s[4 + node]).load())));
    assert(word(s[10 + node]).exchange(1) == 0);
    return node;
}

// A node's link is kept as a distance, so that zeroed memory is a full stack.
__device__ void push(int *s, int node)
{
    word(s[10 + node]).store(0);
    int top = word(s[0]).load();
    do
        word(s[4 + node]).store((top & 255) - node - 1);
    while (!word(s[0]).compare_exchange_strong(top, changed(top, node)));
}

__global__ void k(int *out, int *s)
{
    work(out, [&](int tile) {
        if (at(tile, 2, 100)) {
            pop(s);
            pop(s);
        }
        if (at(tile, 21, 10)) {
            int node = pop(s);
            pop(s);
            push(s, node);
        }
    });
}
