// Kernels that recurse, each checked against the same code on the host. The argument names a broken part.
#include <cstdio>
#include <cstdlib>
#include <cstring>

#define CHECK(holds) \
    if (!(holds)) printf("line %d: %s\n", __LINE__, #holds), exit(1)
#define BOTH __host__ __device__ __noinline__

BOTH int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

// Calls in a loop, with a flag and a float that must outlast them.
BOTH float branches(int depth, bool isOdd) {
    float sum = depth;
#pragma unroll 1
    for (int child = 0; child < depth; child++) {
        float below = branches(child, !isOdd);
        sum += isOdd ? below : 2 * below;
    }

    return sum;
}

// Each call hands its own array to the next.
BOTH void spread(int depth, int *above) {
    int own[3] = {depth, depth + 1, depth + 2};
    if (depth > 0) spread(depth - 1, own);
    above[depth % 3] += own[0] + 2 * own[1] + 3 * own[2];
}

struct Tally {
    char steps;
    double weight;
};

BOTH Tally odd(Tally tally, int n);
BOTH Tally even(Tally tally, int n) { return n == 0 ? tally : Tally{char(odd(tally, n - 1).steps + 1), tally.weight + n}; }
BOTH Tally odd(Tally tally, int n) {
    Tally inner = even({tally.steps, tally.weight * 2}, n / 2);
    return {char(inner.steps + 2), inner.weight + tally.weight};
}

struct Shape {
    __host__ __device__ virtual int area() const = 0;
};

struct Square : Shape {
    int side;
    __host__ __device__ Square(int side) : side(side) {}
    BOTH int area() const override { return side * side; }
};

struct Pair : Shape {
    const Shape *one, *other;
    __host__ __device__ Pair(const Shape *one, const Shape *other) : one(one), other(other) {}
    BOTH int area() const override { return one->area() + 2 * other->area(); }
};

__host__ __device__ void compute(int n, double *results) {
    int cells[3] = {};
    spread(n, cells);
    Tally tally = odd({1, 0.5}, 5 * n);
    Square small(n), large(n + 1);
    Pair inner(&small, &large), outer(&inner, n % 2 ? (const Shape *)&inner : &small);
    results[0] = fibonacci(n) + 100 * fibonacci(n / 2);
    results[1] = branches(n, n % 2);
    results[2] = cells[n % 3];
    results[3] = tally.steps + 100 * tally.weight;
    results[4] = outer.area();
}

__global__ void each(double *results) { compute(threadIdx.x, results + 5 * threadIdx.x); }

__device__ __noinline__ int halve(int *cells, int width, bool waits) {
    if (width == 0) return cells[0];
    if (threadIdx.x < width) cells[threadIdx.x] += cells[threadIdx.x + width]; // added
    if (waits) __syncthreads();
    return 1 + halve(cells, width / 2, waits) * (width == 2 ? -1 : 1);
}

__global__ void reduce(double *result, bool waits) {
    __shared__ int cells[128];
    cells[threadIdx.x] = threadIdx.x;
    __syncthreads();
    int sum = halve(cells, 64, waits);
    if (threadIdx.x == 0) *result = sum;
}

__global__ void dive(double *result) { *result = fibonacci(*result); }

int main(int argc, char **argv) {
    auto is = [&](const char *part) { return argc > 1 && strcmp(argv[1], part) == 0; };
    double *results, expected[5];
    cudaMallocManaged(&results, 8 * sizeof expected);
    if (is("deep")) return *results = 100000, dive<<<1, 1>>>(results), cudaDeviceSynchronize();

    each<<<1, 8>>>(results);
    CHECK(cudaDeviceSynchronize() == cudaSuccess);
    for (int n = 0; n < 8; n++) {
        compute(n, expected);
        for (int kind = 0; kind < 5; kind++) CHECK(results[5 * n + kind] == expected[kind]);
    }

    reduce<<<1, 128>>>(results, !is("racy"));
    CHECK(cudaDeviceSynchronize() == cudaSuccess);
    CHECK(is("racy") || *results == 5 - 8128);
}
