// Lanes run in lockstep, but the compiler may move their plain accesses.
__global__ void k(int *data, int *flag)
{
    int *tile = data + 128;
    int t = threadIdx.x;
    tile[t] = t;
    
    data[t] = tile[t ^ 32];
}
