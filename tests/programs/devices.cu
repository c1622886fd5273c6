// Small programs for devices that have a memory of their own. The argument names one.
#include <cstdio>
#include <cstring>

struct Node {
    Node *next;
    int value;
};

__device__ int calls = 40;
__device__ int *kept;
__managed__ int total;

__global__ void keep() {
    kept = (int *)malloc(sizeof(int));
    *kept = 7;
}

__global__ void show() { printf("kept %d\n", *kept); }

__global__ void count() { calls++; }

__global__ void walk(const Node *node, char *marks) {
    for (int index = 0; node; node = node->next) {
        total += node->value;
        marks[index++] = 'a' + node->value;
    }
    printf("call %d\n", ++calls);
}

// Every kind of memory must go to the device and come back, also where only memory points to it.
int memory() {
    Node *first, *second, *third;
    static char marks[] = "-----";
    cudaMalloc(&first, sizeof(Node));
    cudaMallocManaged(&second, sizeof(Node));
    cudaMallocHost(&third, sizeof(Node));
    cudaHostRegister(marks + 1, 3, 0);
    char *mapped;
    cudaHostGetDevicePointer(&mapped, marks + 1, 0);
    Node head = {second, 1};
    *second = {third, 2};
    *third = {nullptr, 3};
    cudaMemcpy(first, &head, sizeof head, cudaMemcpyHostToDevice);
    count<<<1, 1>>>();
    walk<<<1, 1>>>(first, mapped);
    cudaDeviceSynchronize();
    printf("total %d, marks %s\n", total, marks);
    return 0;
}

__global__ void await(int *flag) {
    while (atomicAdd(flag, 0) == 0) {} // waits
}

__global__ void raise_flag(int *flag) { atomicExch(flag, 1); }

__global__ void answer(volatile int *words) {
    words[0] = 1;
    while (words[1] == 0) {}
}

int echo() {
    volatile int *words;
    cudaMallocHost(&words, 2 * sizeof(int));
    words[0] = words[1] = 0;
    count<<<1, 1>>>();
    answer<<<1, 1>>>(words);
    while (words[0] == 0) {}
    words[1] = 1;
    return cudaDeviceSynchronize();
}

namespace sums {
template <bool Fenced> __global__ void add(int *lock, int *sum) {
    if (threadIdx.x != 0) return;
    while (atomicCAS(lock, 0, 1) != 0) {}
    __threadfence();
    *sum += 1; // guarded
    if (Fenced) __threadfence();
    atomicExch(lock, 0);
}
}

__global__ void fill(int *data) {
    data[threadIdx.x] = 1; // past
}

int main(int argc, char **argv) {
    auto is = [&](const char *name) { return strcmp(argv[1], name) == 0; };
    if (is("memory")) return memory();
    if (is("echo")) return echo();
    if (is("heap")) return keep<<<1, 1>>>(), show<<<1, 1>>>(), cudaDeviceSynchronize();

    int *words, *others, sum = 0;
    cudaMalloc(&words, 2 * sizeof(int));
    cudaMalloc(&others, 2 * sizeof(int));
    cudaMemset(words, 0, 2 * sizeof(int));
    cudaMemset(others, 0, 2 * sizeof(int));
    cudaStream_t first, second;
    cudaStreamCreate(&first);
    cudaStreamCreate(&second);
    if (is("stuck") || is("streams")) await<<<1, 1, 0, first>>>(words);
    if (is("streams")) raise_flag<<<1, 1, 0, second>>>(words);
    if (is("past")) fill<<<1, 3>>>(words);
    if (is("locks") || is("side-by-side")) {
        sums::add<true><<<8, 2, 0, first>>>(words, words + 1);
        sums::add<false><<<8, 2, 0, is("locks") ? first : second>>>(others, others + 1);
    }
    cudaMemcpy(&sum, words + 1, sizeof sum, cudaMemcpyDeviceToHost);
    printf("sum %d\n", sum);
    return 0;
}
