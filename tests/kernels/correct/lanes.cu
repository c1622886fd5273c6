// Neighbouring lanes exchange values across __syncwarp.
__global__ void k(int *data)
{
    int t = threadIdx.x;
    data[t] = 1;
    __syncwarp();
    assert(data[t ^ 1] == 1);
}
