// One stream produces and another consumes, and then the same as a graph. Each macro leaves out one dependency.
#include <cstdio>

constexpr int count = 256;

__global__ void produce(int *data) {
    data[blockIdx.x * blockDim.x + threadIdx.x] = threadIdx.x; // produced
}

__global__ void consume(const int *data, int *doubled) {
    int index = blockIdx.x * blockDim.x + threadIdx.x;
    doubled[index] = 2 * data[index]; // consumed
}

void submit(cudaStream_t first, cudaStream_t second, int *data, int *doubled, int *result, bool waits, bool copyWaits) {
    cudaEvent_t started, produced, consumed;
    cudaEventCreate(&started);
    cudaEventCreate(&produced);
    cudaEventCreate(&consumed);
    cudaEventRecord(started, first);
    cudaStreamWaitEvent(second, started);
    produce<<<count / 64, 64, 0, first>>>(data);
    cudaEventRecord(produced, first);
    if (waits) cudaStreamWaitEvent(second, produced);
    consume<<<count / 64, 64, 0, second>>>(data, doubled);
    cudaEventRecord(consumed, second);
    if (copyWaits) cudaStreamWaitEvent(first, consumed);
    cudaMemcpyAsync(result, doubled, count * sizeof(int), cudaMemcpyDeviceToHost, first);
    cudaStreamWaitEvent(first, consumed);
}

int main(int argc, char **argv) {
    auto lacks = [&](const char *what) { return argc > 1 && strcmp(argv[1], what) == 0; };
    int *data, *doubled, *result;
    cudaMalloc(&data, count * sizeof(int));
    cudaMalloc(&doubled, count * sizeof(int));
    cudaMallocHost(&result, count * sizeof(int));
    cudaStream_t first, second;
    cudaStreamCreate(&first);
    cudaStreamCreate(&second);

    submit(first, second, data, doubled, result, !lacks("event"), !lacks("copy"));
    cudaStreamSynchronize(first);
    if (result[count - 1] != 126) return 1;

    cudaGraph_t graph;
    cudaGraphExec_t executable;
    cudaMemset(data, 0, count * sizeof(int));
    result[count - 1] = 0;
    cudaStreamBeginCapture(first, cudaStreamCaptureModeGlobal);
    submit(first, second, data, doubled, result, !lacks("edge"), true);
    cudaStreamEndCapture(first, &graph);
    cudaGraphInstantiate(&executable, graph, 0);
    cudaGraphLaunch(executable, first);
    cudaGraphLaunch(executable, first);
    cudaStreamSynchronize(first);
    return result[count - 1] == 126 && cudaGetLastError() == cudaSuccess ? 0 : 2;
}
