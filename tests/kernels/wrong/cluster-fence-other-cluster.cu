// A cluster's fence serves its own blocks, and no others.
__global__ void k(int *data, int *flag)
{
    if (blockIdx.x == 0) {
        *data = 1;
        __threadfence_cluster();
        atomicExch(flag, 1);
    } else if (blockIdx.x == 2) {
        while (atomicAdd(flag, 0) == 0);
        __threadfence();
        *data += 1;
    }
}
