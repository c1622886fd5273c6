// Each shape, type and layout of mma.h, against the sums written out.
#include <mma.h>
using namespace nvcuda::wmma;
__device__ int a_at(int row, int k) { return (row * 7 + k * 3 + row * k) % 7; }
__device__ int b_at(int k, int column) { return (column * 5 + k * k * column + k) % 5; }
template <class Layout> __device__ int at(int row, int column) { return __is_same(Layout, row_major) ? row * 32 + column : column * 32 + row; }

template <int M, int N, int K, class T, class Stored, class Sum, class OfA, class OfB, class OfC> __device__ void product(char *memory)
{
    Stored *a = (Stored *)memory, *b = (Stored *)(memory + 8192);
    Sum *c = (Sum *)(memory + 16384);
    for (int i = threadIdx.x; i < M * K; i += 32) a[at<OfA>(i / K, i % K)] = a_at(i / K, i % K);
    for (int i = threadIdx.x; i < K * N; i += 32) b[at<OfB>(i / N, i % N)] = b_at(i / N, i % N);
    for (int i = threadIdx.x; i < M * N; i += 32) c[at<OfC>(i / N, i % N)] = i;
    __syncwarp();
    fragment<matrix_a, M, N, K, T, OfA> x;
    fragment<matrix_b, M, N, K, T, OfB> y;
    fragment<accumulator, M, N, K, Sum> before, sums;
    layout_t layout = __is_same(OfC, row_major) ? mem_row_major : mem_col_major;
    load_matrix_sync(x, a, 32);
    load_matrix_sync(y, b, 32);
    load_matrix_sync(before, c, 32, layout);
    fill_fragment(sums, Sum(3));
    mma_sync(sums, x, y, sums);
    for (int i = 0; i < sums.num_elements; i++) sums.x[i] += before.x[i];
    store_matrix_sync(c, sums, 32, layout);
    __syncwarp();
    for (int i = threadIdx.x; i < M * N; i += 32) {
        int sum = 3 + i;
        for (int k = 0; k < K; k++) sum += a_at(i / N, k) * b_at(k, i % N);
        assert((float)c[at<OfC>(i / N, i % N)] == sum);
    }
    __syncwarp();
}

__global__ void k(char *memory)
{
    product<16, 16, 16, half, half, float, row_major, col_major, row_major>(memory);
    product<32, 8, 16, half, half, half, col_major, row_major, col_major>(memory);
    product<8, 32, 16, nv_bfloat16, nv_bfloat16, float, row_major, row_major, col_major>(memory);
    product<16, 16, 8, precision::tf32, float, float, col_major, col_major, row_major>(memory);
    product<32, 8, 16, signed char, signed char, int, col_major, col_major, row_major>(memory);
    product<8, 32, 16, unsigned char, unsigned char, int, row_major, row_major, row_major>(memory);
    product<8, 8, 4, double, double, double, row_major, col_major, row_major>(memory);
}
