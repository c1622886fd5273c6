// An atomic of block scope is not atomic for another block.
__global__ void k(int *data)
{
    atomicAdd_block(data, 1);
}
