// Launches two instances of a broken template that lies in a header.
#include "reduction.cuh"

template <typename T> bool sums_rightly() {
    constexpr int blocks = 3, block = 64, count = blocks * block;
    T ones[count], *memory, total;
    unsigned *finished;
    for (T &one : ones) one = 1;
    cudaMalloc(&memory, (count + blocks + 1) * sizeof(T));
    cudaMalloc(&finished, sizeof *finished);
    cudaMemset(finished, 0, sizeof *finished);
    cudaMemcpy(memory, ones, sizeof ones, cudaMemcpyHostToDevice);
    sums::reduce<T, block><<<blocks, block>>>(memory, {memory + count, finished}, memory + count + blocks);
    cudaMemcpy(&total, memory + count + blocks, sizeof total, cudaMemcpyDeviceToHost);
    return total == 2 * count;
}

int main() { return sums_rightly<int>() & sums_rightly<double>() ? 0 : 1; }
