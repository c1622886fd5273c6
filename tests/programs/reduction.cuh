// A sum in one launch, which lacks its barrier and both fences around the count of finished blocks.
#pragma once

namespace sums {

template <typename T> struct Partials {
    T *values;
    unsigned *finished;

    __device__ bool publish(T value) const {
        values[blockIdx.x] = value;
        return atomicAdd(finished, 1) == gridDim.x - 1;
    }
};

template <typename T, int Block> __global__ void reduce(const T *input, Partials<T> partials, T *total) {
    __shared__ T tile[Block];
    const auto twice = [](T value) { return value + value; };
    T own{twice(input[blockIdx.x * Block + threadIdx.x])};
    tile[threadIdx.x] = own;
    __syncthreads();
#pragma unroll
    for (int stride = Block / 2; stride > 0; stride /= 2)
        if (threadIdx.x < stride) tile[threadIdx.x] += tile[threadIdx.x + stride];
    if (threadIdx.x != 0) return;
    if constexpr (Block > 1) {
        if (partials.publish(tile[0])) {
            T sum{};
            for (unsigned block = 0; block < gridDim.x; block++) sum += partials.values[block];
            *total = sum;
        }
    }
}

} // namespace sums
