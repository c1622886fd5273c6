// Each block passes the hand-over on to its other threads through a barrier.
__global__ void k(int *data, int *flag)
{
    int b = blockIdx.x;
    int t = threadIdx.x;
    if (b == 0) {
        data[t] = 1;
        __syncthreads();
        if (t == 0) {
            __threadfence();
            atomicExch(flag, 1);
        }
    } else {
        if (t == 9) {
            while (atomicAdd(flag, 0) == 0);
            __threadfence();
        }
        __syncthreads();
        assert(data[t] == 1);
    }
}
