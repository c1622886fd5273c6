// Each block adds to a sum under a spin lock. With NO_RELEASE, the lock is freed with no fence before it.
#include <cstdio>

__global__ void add(int *lock, int *sum) {
    if (threadIdx.x != 0) return;
    while (atomicCAS(lock, 0, 1) != 0) {}
    __threadfence();
    *sum += blockIdx.x + 1; // finding
#ifndef NO_RELEASE
    __threadfence();
#endif
    atomicExch(lock, 0);
}

int main() {
    int *words, sum = 0;
    cudaMalloc(&words, 2 * sizeof(int));
    cudaMemset(words, 0, 2 * sizeof(int));
    add<<<8, 32>>>(words, words + 1);
    cudaMemcpy(&sum, words + 1, sizeof sum, cudaMemcpyDeviceToHost);
    cudaFree(words);
    printf("sum %d\n", sum);
    return sum == 36 ? 0 : 1;
}
