// Programs that lean on what CUDA promises without being asked. The argument names the part; with none, it runs all that are correct.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <pthread.h>

#define CHECK(holds) \
    if (!(holds)) printf("line %d: %s\n", __LINE__, #holds), exit(1)
#define OK(call) CHECK((call) == cudaSuccess)

struct Node {
    int visits;
    Node *next;
};

__global__ void increment(int *data) { ++*data; }

__global__ void incrementThrough(int **table) { ++**table; }

__global__ void visit(Node *node) {
    for (; node; node = node->next) node->visits++; // visited
}

template <typename T> T *managed() {
    T *data;
    OK(cudaMallocManaged(&data, sizeof(T)));
    *data = {};
    return data;
}

cudaStream_t blocking() {
    cudaStream_t stream;
    OK(cudaStreamCreate(&stream));
    return stream;
}

void prefetch(int *data, cudaStream_t stream) {
#if CUDART_VERSION >= 13000
    OK(cudaMemPrefetchAsync(data, sizeof *data, {cudaMemLocationTypeHost}, 0, stream));
#else
    OK(cudaMemPrefetchAsync(data, sizeof *data, cudaCpuDeviceId, stream));
#endif
}

// Any work in a blocking stream follows the default stream's, and the other way round.
void joins() {
    int *data = managed<int>(), *scratch;
    cudaStream_t one = blocking(), other = blocking();
    increment<<<1, 1>>>(data);
    prefetch(data, one);
    OK(cudaStreamSynchronize(one));
    CHECK(*data == 1);

    increment<<<1, 1, 0, one>>>(data);
    OK(cudaMallocAsync(&scratch, 4, 0));
    increment<<<1, 1, 0, other>>>(data);
    OK(cudaFreeAsync(scratch, 0));
    increment<<<1, 1, 0, one>>>(data);
    OK(cudaStreamSynchronize(one));
    CHECK(*data == 4);
}

void copiesOnHost() {
    int own = 3, *pinned;
    OK(cudaMallocHost(&pinned, 2 * sizeof(int)));
    OK(cudaMemcpyAsync(pinned, &own, sizeof own, cudaMemcpyHostToHost, blocking()));
    CHECK(pinned[0] == 3);
    OK(cudaMemcpyAsync(pinned + 1, pinned, sizeof own, cudaMemcpyHostToHost, blocking()));
    CHECK(pinned[1] == 3);
}

void copiesBetweenGpus() {
    int *first, *second, result;
    OK(cudaMalloc(&first, sizeof(int)));
    OK(cudaMemset(first, 0, sizeof(int)));
    increment<<<1, 1>>>(first);
    OK(cudaSetDevice(1));
    OK(cudaMalloc(&second, sizeof(int)));
    OK(cudaMemcpy(second, first, sizeof(int), cudaMemcpyDeviceToDevice));
    OK(cudaSetDevice(0));
    increment<<<1, 1>>>(first);
    OK(cudaMemcpy(&result, second, sizeof(int), cudaMemcpyDeviceToHost));
    CHECK(result == 1);
}

void *allocateAndFree(void *) {
    int *data;
    cudaError_t error = cudaMalloc(&data, 4);
    return (void *)(long)(error ? error : cudaFree(data));
}

// Whether the capture survives an allocation.
bool allocatesInCapture(cudaStreamCaptureMode mode, bool isElsewhere) {
    cudaStream_t stream = blocking();
    cudaGraph_t graph;
    pthread_t thread;
    void *error;
    OK(cudaStreamBeginCapture(stream, mode));
    if (isElsewhere) pthread_create(&thread, nullptr, allocateAndFree, nullptr), pthread_join(thread, &error);
    else error = allocateAndFree(nullptr);
    CHECK(cudaStreamEndCapture(stream, &graph) == (error ? cudaErrorStreamCaptureInvalidated : cudaSuccess));
    return !error;
}

void captures() {
    CHECK(allocatesInCapture(cudaStreamCaptureModeRelaxed, false));
    CHECK(allocatesInCapture(cudaStreamCaptureModeThreadLocal, true));
    CHECK(!allocatesInCapture(cudaStreamCaptureModeThreadLocal, false));
    CHECK(!allocatesInCapture(cudaStreamCaptureModeGlobal, true));
}

int main(int argc, char **argv) {
    auto is = [&](const char *part) { return argc > 1 && strcmp(argv[1], part) == 0; };
    if (argc == 1) return joins(), copiesOnHost(), copiesBetweenGpus(), captures(), 0;

    if (is("polls")) {
        int *flag = managed<int>();
        increment<<<1, 1, 0, blocking()>>>(flag);
        while (*(volatile int *)flag == 0) OK(cudaPeekAtLastError());
    }

    if (is("freed-node")) {
        Node *head = managed<Node>();
        OK(cudaFree(head->next = managed<Node>()));
        visit<<<1, 1>>>(head);
    }

    if (is("registered")) {
        static int own;
        int **table = managed<int *>();
        OK(cudaHostRegister(*table = &own, sizeof own, cudaHostRegisterDefault));
        incrementThrough<<<1, 1>>>(table);
    }

    if (is("leaks")) {
        increment<<<1, 1>>>(managed<int>());
        for (int count = 0; count < 9; count++) printf("%s\n", strdup(argv[1]));
    }

    return cudaDeviceSynchronize();
}
