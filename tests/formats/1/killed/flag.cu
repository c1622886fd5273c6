// One block hands a value to another, with no fence on either side.
__global__ void pass(int *data, int *flag, int *seen)
{
    if (blockIdx.x == 0) {
        *data = 42;
        atomicExch(flag, 1);
    } else if (atomicAdd(flag, 0) == 1) {
        *seen = *data - 42;
    }
}
