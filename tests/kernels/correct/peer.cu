// One GPU fills a buffer and signals in a second launch. Another waits, and reads.
__global__ void fill(int *data, int *flag)
{
    data[threadIdx.x] = 1;
}

__global__ void signal(int *data, int *flag)
{
    __threadfence_system();
    atomicExch_system(flag, 1);
}

__global__ void receive(int *data, int *flag)
{
    while (atomicAdd_system(flag, 0) == 0);
    __threadfence_system();
    data[threadIdx.x] += 1;
}
