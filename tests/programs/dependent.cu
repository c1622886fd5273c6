// Clusters exchange words, and a dependent launch reads the result. Given "early", it does not wait for its primary.
#include <cstring>

__global__ void exchange(int *data) {
    cudaTriggerProgrammaticLaunchCompletion();
    data[blockIdx.x] = blockIdx.x + 1;
    __cluster_barrier_arrive();
    __cluster_barrier_wait();
    data[4 + blockIdx.x] = data[blockIdx.x ^ 1];
}

__global__ void finish(int *data, bool waits) {
    if (waits) cudaGridDependencySynchronize();
    data[8] = data[4] + data[7]; // finding
}

int main(int argc, char **argv) {
    int *data, sum;
    cudaMalloc(&data, 9 * sizeof(int));
    cudaLaunchAttribute attribute{cudaLaunchAttributeClusterDimension};
    attribute.val.clusterDim = {2, 1, 1};
    cudaLaunchConfig_t launch{dim3(4), dim3(1), 0, 0, &attribute, 1};
    cudaLaunchKernelEx(&launch, exchange, data);
    attribute.id = cudaLaunchAttributeProgrammaticStreamSerialization;
    attribute.val.programmaticStreamSerializationAllowed = 1;
    launch.gridDim = dim3(1);
    cudaLaunchKernelEx(&launch, finish, data, argc < 2 || strcmp(argv[1], "early") != 0);
    cudaMemcpy(&sum, data + 8, sizeof sum, cudaMemcpyDeviceToHost);
    return sum == 5 ? 0 : 1;
}
