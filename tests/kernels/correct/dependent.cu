// The second launch may start early, and waits before it reads.
__global__ void first(int *data, int *flag)
{
    cudaTriggerProgrammaticLaunchCompletion();
    data[blockIdx.x * blockDim.x + threadIdx.x] = 1;
}

__global__ void second(int *data, int *flag)
{
    cudaGridDependencySynchronize();
    data[threadIdx.x] += 1;
}
