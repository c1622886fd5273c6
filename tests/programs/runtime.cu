// Uses the runtime's API part by part, and checks each result. The argument names the part; with none, it runs all that are correct.
#include <cassert>
#include <cooperative_groups.h>
#include <cstdio>
#include <cstring>
#include <thread>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(holds) \
    if (!(holds)) printf("line %d: %s\n", __LINE__, #holds), exit(1)
#define OK(call) CHECK((call) == cudaSuccess)

__device__ int counter = 5;
__device__ int *toCounter = &counter;
__constant__ int weights[4] = {1, 2, 3, 4};
__managed__ int shared = 7;

__global__ void fill(int *data, int value) {
    data[blockIdx.x * blockDim.x + threadIdx.x] = value; // filled
}

__global__ void addTo(int *data, int value) { data[threadIdx.x] += value; }

__global__ void addAt(int *data, long index) { data[index]++; }

__global__ void weigh() { *toCounter += weights[3] + shared++; }

__global__ void greet(int *data) {
    int *own = (int *)malloc(sizeof(int));
    *own = data[0];
    printf("%s %d|%5.2f|%lld|%c|%%\n", "hello", *own, 1.5f, 1LL << 40, 'x');
    free(own);
}

__global__ void rotate(int *data) {
    int next = data[(blockIdx.x + 1) % gridDim.x];
    cooperative_groups::this_grid().sync();
    data[blockIdx.x] = next;
}

__global__ void insist(int *data) {
    assert(data[0] == 1); // asserted
}

__global__ void await(int *flag) {
    while (atomicAdd_system(flag, 0) == 0) {} // spins
}

__global__ void raise(int *flag) { atomicExch_system(flag, 1); }

__global__ void countUp(int *total) {
    for (int step = 0; step < 200; step++) atomicAdd_system(total, 1);
}

int *fresh(int count = 32) {
    int *data;
    OK(cudaMalloc(&data, count * sizeof(int)));
    OK(cudaMemset(data, 0, count * sizeof(int)));
    return data;
}

int first(const int *data) {
    int value;
    OK(cudaMemcpy(&value, data, sizeof value, cudaMemcpyDefault));
    return value;
}

cudaStream_t independent() {
    cudaStream_t stream;
    OK(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    return stream;
}

void properties() {
    cudaDeviceProp chip;
    OK(cudaGetDeviceProperties(&chip, 0));
    int units, blocks;
    OK(cudaDeviceGetAttribute(&units, cudaDevAttrMultiProcessorCount, 0));
    CHECK(chip.major == 8 && chip.warpSize == 32 && chip.multiProcessorCount == units && chip.maxGridSize[1] == 65535);
    CHECK(chip.sharedMemPerBlock == 49152 && chip.managedMemory && chip.cooperativeLaunch && chip.maxBlocksPerMultiProcessor == 32);
    OK(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, fill, 256, 0));
    cudaFuncAttributes facts;
    OK(cudaFuncGetAttributes(&facts, fill));
    CHECK(blocks == 8 && facts.ptxVersion == 80 && facts.maxThreadsPerBlock == 1024);
    CHECK(cudaSetDevice(9) == cudaErrorInvalidDevice && cudaGetLastError() == cudaErrorInvalidDevice);
    CHECK(strcmp(cudaGetErrorName(cudaErrorInvalidDevice), "cudaErrorInvalidDevice") == 0);
    OK(cudaGetLastError());
}

void symbols() {
    int value = 10;
    OK(cudaMemcpyToSymbol(weights, &value, sizeof value, 3 * sizeof(int)));
    shared += 1;
    weigh<<<1, 1>>>();
    OK(cudaMemcpyFromSymbol(&value, counter, sizeof value));
    CHECK(value == 5 + 10 + 8 && shared == 9);
}

void pitches() {
    char rows[3][5] = {"abcd", "efgh", "ijkl"}, back[3][5] = {}, *plane;
    size_t pitch;
    OK(cudaMallocPitch(&plane, &pitch, 5, 3));
    OK(cudaMemcpy2D(plane, pitch, rows, 5, 5, 3, cudaMemcpyHostToDevice));
    OK(cudaMemset2D(plane + 1, pitch, '-', 2, 2));
    OK(cudaMemcpy2D(back, 5, plane, pitch, 5, 3, cudaMemcpyDeviceToHost));
    CHECK(memcmp(back, "a--d\0e--h\0ijkl", 15) == 0);

    cudaPitchedPtr volume;
    OK(cudaMalloc3D(&volume, make_cudaExtent(4, 2, 2)));
    OK(cudaMemset3D(volume, '+', make_cudaExtent(4, 2, 2)));
    cudaMemcpy3DParms copy = {};
    copy.srcPtr = volume;
    copy.srcPos = make_cudaPos(1, 1, 1);
    copy.dstPtr = make_cudaPitchedPtr(back, 5, 5, 3);
    copy.extent = make_cudaExtent(3, 1, 1);
    copy.kind = cudaMemcpyDefault;
    OK(cudaMemcpy3D(&copy));
    CHECK(strcmp(back[0], "+++d") == 0);
}

void hostMemory() {
    int *managed, *mapped, own[32] = {4};
    OK(cudaMallocManaged(&managed, 32 * sizeof(int)));
    managed[31] = 1;
    addTo<<<1, 32>>>(managed, 2);
    OK(cudaHostRegister(own, sizeof own, cudaHostRegisterMapped));
    OK(cudaHostGetDevicePointer(&mapped, own, 0));
    addTo<<<1, 32>>>(mapped, 3);
    OK(cudaDeviceSynchronize());
    cudaPointerAttributes kind;
    OK(cudaPointerGetAttributes(&kind, managed + 1));
    CHECK(managed[31] == 3 && own[0] == 7 && kind.type == cudaMemoryTypeManaged);
    OK(cudaHostUnregister(own));

    // The host and a kernel update one word together.
    *managed = 0;
    countUp<<<2, 4>>>(managed);
    while (__atomic_load_n(managed, __ATOMIC_RELAXED) == 0) {}
    for (int step = 0; step < 20000; step++) __atomic_fetch_add(managed, 1, __ATOMIC_RELAXED);
    OK(cudaDeviceSynchronize());
    CHECK(*managed == 21600);
    OK(cudaFree(managed));
}

void ordering() {
    cudaStream_t stream = independent();
    int *data, *pinned;
    OK(cudaMallocHost(&pinned, sizeof(int)));
    OK(cudaMallocAsync(&data, 32 * sizeof(int), stream));
    fill<<<1, 32, 0, stream>>>(data, 20);
    OK(cudaMemcpyAsync(pinned, data, sizeof(int), cudaMemcpyDefault, stream));
    OK(cudaLaunchHostFunc(stream, [](void *value) { ++*(int *)value; }, pinned));
    OK(cudaMemcpyAsync(data, pinned, sizeof(int), cudaMemcpyDefault, stream));
    addTo<<<1, 1, 0, stream>>>(data, 21);
    OK(cudaMemcpyAsync(pinned, data, sizeof(int), cudaMemcpyDefault, stream));
    OK(cudaFreeAsync(data, stream));
    while (cudaStreamQuery(stream) == cudaErrorNotReady) {}
    CHECK(*pinned == 42);

    // A kernel waits for one that is launched only after the host has waited for something else.
    int *flag = fresh(), *other = fresh();
    OK(cudaDeviceSynchronize());
    await<<<1, 1, 0, stream>>>(flag);
    CHECK(first(other) == 0);
    raise<<<1, 1>>>(flag);
    OK(cudaStreamSynchronize(stream));
}

void launches() {
    int *data = fresh(), value = 3;
    void *arguments[] = {&data, &value};
    OK(cudaLaunchKernel((void *)fill, 1, 1, arguments));
    OK(cudaLaunchCooperativeKernel((void *)rotate, 4, 1, arguments));
    cudaLaunchConfig_t shape = {dim3(1), dim3(4)};
    OK(cudaLaunchKernelEx(&shape, addTo, data, 1));
    CHECK(first(data + 3) == 4);
    greet<<<1, 1>>>(data + 3);
    OK(cudaDeviceSynchronize());
}

// A pointer that is moved from its own allocation into another, and back by its index.
void bias() {
    int *other = fresh(), *data = fresh();
    addAt<<<1, 1>>>(other, data - other);
    CHECK(first(data) == 1);
}

void graphs() {
    int *data = fresh(), value = 2, result = 0;
    void *arguments[] = {&data, &value};
    cudaGraph_t graph;
    cudaGraphNode_t set, add, copy;
    cudaGraphExec_t executable;
    cudaMemsetParams ones = {data, 0, 1, 4, 32, 1};
    cudaKernelNodeParams kernel = {(void *)addTo, dim3(1), dim3(32), 0, arguments};
    OK(cudaGraphCreate(&graph, 0));
    OK(cudaGraphAddMemsetNode(&set, graph, nullptr, 0, &ones));
    OK(cudaGraphAddKernelNode(&add, graph, &set, 1, &kernel));
    OK(cudaGraphAddMemcpyNode1D(&copy, graph, &add, 1, &result, data + 31, sizeof result, cudaMemcpyDeviceToHost));
    OK(cudaGraphInstantiate(&executable, graph, 0));
    value = 9;
    OK(cudaGraphExecKernelNodeSetParams(executable, add, &kernel));
    OK(cudaGraphLaunch(executable, 0));
    OK(cudaDeviceSynchronize());
    size_t nodes;
    OK(cudaGraphGetNodes(graph, nullptr, &nodes));
    CHECK(result == 10 && nodes == 3);
}

void twoGpus(bool isAllowed, bool waits) {
    int *data = fresh();
    OK(cudaDeviceSynchronize());
    addTo<<<1, 32>>>(data, 1);
    if (waits) OK(cudaDeviceSynchronize());
    OK(cudaSetDevice(1));
    if (isAllowed) OK(cudaDeviceEnablePeerAccess(0, 0));
    fill<<<1, 32>>>(data, 6);
    int own;
    OK(cudaMemcpyFromSymbol(&own, counter, sizeof own));
    CHECK(own == 5 && first(data) >= 6);
    OK(cudaSetDevice(0));
}

void threads() {
    auto work = [] {
        int *data = fresh();
        addTo<<<1, 32, 0, cudaStreamPerThread>>>(data, 8);
        CHECK(first(data) == 8);
    };
    std::thread one(work), other(work);
    one.join();
    other.join();
}

void forks() {
    int status;
    if (fork() == 0) {
        launches();
        exit(0);
    }

    CHECK(wait(&status) > 0 && status == 0);
    launches();
    if (fork() == 0) _exit(cudaDeviceSynchronize());
    CHECK(wait(&status) > 0 && WEXITSTATUS(status) == cudaErrorInitializationError);
}

int main(int argc, char **argv) {
    auto is = [&](const char *part) { return argc > 1 && strcmp(argv[1], part) == 0; };
    if (argc == 1) {
        properties(), symbols(), pitches(), hostMemory(), ordering(), launches(), bias(), graphs(), twoGpus(true, true), threads();
        return 0;
    }

    if (is("forks")) return forks(), 0;
    if (is("nothing")) return 0;
    int *data = fresh();
    fill<<<1, 32>>>(data, 0);
    OK(cudaDeviceSynchronize());
    if (is("overrun")) fill<<<1, 33>>>(data, 1);
    if (is("freed")) cudaFree(data), fill<<<1, 1>>>(data, 1);
    if (is("freed-in-stream")) fill<<<1, 1, 0, independent()>>>(data, 1), cudaFreeAsync(data, independent());
    if (is("long-copy")) cudaMemcpy(argv, data, 33 * sizeof(int), cudaMemcpyDeviceToHost);
    if (is("assertion")) insist<<<1, 1>>>(data);
    if (is("hang")) await<<<1, 1>>>(data);
    if (is("signal")) return *(volatile int *)data;
    if (is("no-peer")) twoGpus(false, true);
    if (is("two-gpus")) twoGpus(true, false);
    if (is("memset")) cudaMemsetAsync(data, 1, 8, independent()), fill<<<1, 32, 0, independent()>>>(data, 2);
    if (is("never-waits")) return fill<<<1, 1, 0, independent()>>>(data, 1), fill<<<1, 1, 0, independent()>>>(data, 2), 0;
    if (is("bad-block")) fill<<<1, 2048>>>(data, 1);
    if (is("texture") || is("needs-texture")) {
        cudaArray_t array;
        cudaChannelFormatDesc format = {32, 0, 0, 0, cudaChannelFormatKindFloat};
        return cudaMallocArray(&array, &format, 8) != cudaSuccess && is("needs-texture");
    }

    if (is("daemon") && fork() == 0) {
        setsid();
        printf("%d\n", getpid());
        fflush(stdout);
        pause();
    }

    if (is("daemon")) usleep(200000);
    if (is("waits")) {
        FILE *mark = fopen("started", "w");
        fprintf(mark, "%d %s", getpid(), getenv("WEAKSTRESS_SOCKET"));
        fclose(mark);
        pause();
    }

    return cudaDeviceSynchronize();
}
