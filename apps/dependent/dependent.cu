// Two layers of a network. The second starts while the first still runs, and fetches its weights in the meantime.

constexpr int Width = 32;

__global__ void scale(const int *input, int *hidden)
{
    cudaTriggerProgrammaticLaunchCompletion();
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    hidden[i] = 2 * input[i];
}

__global__ void mix(const int *weights, int *hidden, int *output)
{
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    int weight = weights[i];
#ifdef EARLY_READ
    int mirrored = hidden[Width - 1 - i];
#endif
#ifndef NO_WAIT
    cudaGridDependencySynchronize();
#endif
#ifndef EARLY_READ
    int mirrored = hidden[Width - 1 - i];
#endif
    output[i] = weight * (hidden[i] + mirrored);
}
