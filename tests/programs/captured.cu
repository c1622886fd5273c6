// Much of what a capture must keep. An argument picks what it must instead refuse, cut short or find.
#include <cstdio>
#include <cstring>

struct Node {
    int value;
    Node *next;
};

struct Job {
    char tag;
    Node *first;
    float scale;
    int *sum;
};

__constant__ int weights[2];
__device__ int *target;
__device__ int calls = 5;

// The second module's kernel has variables of the same names.
void add_elsewhere(int *sum);

__global__ void walk(Job job) {
    int sum = job.tag + calls++;
    for (Node *node = job.first; node; node = node->next) sum += node->value * weights[node->value % 2];
    *job.sum += sum * job.scale;
    *target += 1;
}

__global__ void sum_rows(const char *rows, size_t pitch, int *fromOne) {
    for (int column = 0; column < 5; column++) atomicAdd(&fromOne[1], rows[threadIdx.x * pitch + column]);
}

__global__ void count_calls(int *seen) { *seen = calls++; }

__global__ void take_tickets(int *next, int *owners) { owners[atomicAdd(next, 1)] = blockIdx.x; }

__global__ void increment(int *word) { *word += 1; } // incremented

__global__ void follow(unsigned long long hidden) { *(int *)~hidden = 1; }

int main(int argc, char **argv) {
    auto has = [&](const char *what) { return argc > 1 && strcmp(argv[1], what) == 0; };
    int *sum, *managed, *pinned, result;
    cudaMalloc(&sum, sizeof(int));
    cudaMallocManaged(&managed, 2 * sizeof(int));
    cudaMallocHost(&pinned, sizeof(int));
    if (has("many")) {
        for (int launch = 0; launch < 1100; launch++) increment<<<1, 1>>>(sum);
        return cudaDeviceSynchronize();
    }
    if (has("hidden")) {
        follow<<<1, 1>>>(~(unsigned long long)sum);
        return cudaDeviceSynchronize();
    }
    if (has("copy")) {
        cudaStream_t first, second;
        cudaStreamCreate(&first);
        cudaStreamCreate(&second);
        cudaMemsetAsync(sum, 1, sizeof(int), first);
        cudaStreamSynchronize(second);
        increment<<<1, 1, 0, second>>>(sum);
        cudaStreamSynchronize(second);
        return cudaDeviceSynchronize();
    }

    Node *first = nullptr;
    for (int value = 1; value <= 3; value++) {
        Node node{value, first};
        cudaMalloc(&first, sizeof node);
        cudaMemcpy(first, &node, sizeof node, cudaMemcpyHostToDevice);
    }
    int someWeights[] = {10, 100};
    cudaMemcpyToSymbol(weights, someWeights, sizeof someWeights);
    cudaMemcpyToSymbol(target, &managed, sizeof managed);
    managed[0] = 40;
    walk<<<1, 1>>>(Job{1, first, 2.0f, sum});
    cudaMemcpy(&result, sum, sizeof result, cudaMemcpyDeviceToHost);
    if (result != 852 || managed[0] != 41) return 1;

    // The same again, after the host has changed a weight, the list, the sum and the managed word.
    Node shorter{3, nullptr};
    cudaMemcpyToSymbol(weights, someWeights, sizeof(int), sizeof(int));
    cudaMemcpy(first, &shorter, sizeof shorter, cudaMemcpyHostToDevice);
    cudaMemset(sum, 0, sizeof(int));
    managed[0] = 7;
    walk<<<1, 1>>>(Job{0, first, 0.5f, sum});

    char *rows, text[3][5] = {{1, 2, 3, 4, 5}, {1}, {2}};
    size_t pitch;
    cudaMallocPitch(&rows, &pitch, 5, 3);
    cudaMemset2D(rows, pitch, 1, 5, 3);
    sum_rows<<<1, 3>>>(rows, pitch, sum - 1);
    cudaMemcpy2D(rows, pitch, text, 5, 5, 3, cudaMemcpyHostToDevice);
    sum_rows<<<1, 3>>>(rows, pitch, sum - 1);
    add_elsewhere(sum);
    cudaMemcpyAsync(pinned, sum, sizeof(int), cudaMemcpyDeviceToHost);

    int *tickets, owners[8];
    cudaMalloc(&tickets, sizeof owners + sizeof(int));
    cudaMemset(tickets, 0, sizeof(int));
    take_tickets<<<8, 1>>>(tickets, tickets + 1);
    cudaMemcpy(owners, tickets + 1, sizeof owners, cudaMemcpyDeviceToHost);

    cudaSetDevice(1);
    count_calls<<<1, 1>>>(managed + 1);
    cudaDeviceSynchronize();
    printf("%d %d %d\n", *pinned, managed[0], managed[1]);
    return *pinned == 1051 && managed[0] == 8 && managed[1] == 5 ? 0 : 2;
}
