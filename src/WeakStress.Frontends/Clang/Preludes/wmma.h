// CUDA's warp matrix functions.
#pragma once
#include "bfloat16.h"

__device__ void __ws_fragment_load(void *registers, long type, const void *from, unsigned stride, int layout);
__device__ void __ws_fragment_store(const void *registers, long type, void *to, unsigned stride, int layout);
__device__ void __ws_fragment_multiply(void *d, long, const void *a, long, const void *b, long, const void *c, long, int saturates);

namespace nvcuda::wmma {

struct matrix_a { enum { __use }; };
struct matrix_b { enum { __use = 1 }; };
struct accumulator { enum { __use = 2 }; };
enum layout_t { mem_row_major, mem_col_major };
struct row_major { enum { __layout = mem_row_major }; };
struct col_major { enum { __layout = mem_col_major }; };
namespace precision { struct tf32; }
namespace experimental {
namespace precision { struct s4; struct u4; struct b1; }
enum bmmaBitOp { bmmaBitOpXOR = 1, bmmaBitOpAND };
enum bmmaAccumulateOp { bmmaAccumulateOpPOPC = 1 };
}
template <class... Operands> __device__ void bmma_sync(Operands &&...) { __ws_refuse("bmma_sync, the product of single bits"); }

// The numbers are those of MatrixElement.
template <class T> struct __element;
#define __WS_ELEMENT(T, number, bits, Value, Storage) template <> struct __element<T> { enum { __number = number, __bits = bits }; using __value = Value; using __storage = Storage; };
__WS_ELEMENT(half, 0, 16, half, half) __WS_ELEMENT(nv_bfloat16, 1, 16, nv_bfloat16, nv_bfloat16) __WS_ELEMENT(precision::tf32, 2, 32, float, float)
__WS_ELEMENT(signed char, 5, 8, signed char, signed char) __WS_ELEMENT(unsigned char, 6, 8, unsigned char, unsigned char)
__WS_ELEMENT(experimental::precision::s4, 7, 4, int, int) __WS_ELEMENT(experimental::precision::u4, 8, 4, unsigned, unsigned)
__WS_ELEMENT(int, 9, 32, int, int) __WS_ELEMENT(float, 10, 32, float, float) __WS_ELEMENT(double, 11, 64, double, double)

template <class Use, int m, int n, int k, class T, class Layout = void> struct __align__(8) fragment {
    using element_type = typename __element<T>::__value;
    using storage_element_type = typename __element<T>::__storage;
    enum : long { __type = Use::__use | m << 8 | n << 16 | (long)k << 24 | (long)__element<T>::__number << 32 };
    enum {
        num_elements = Use::__use == 2 ? m * n / 32 : __is_same(T, half) ? 16 : (Use::__use == 0 ? m : n) * k / 32,
        num_storage_elements = __element<T>::__bits == 4 ? 1 : num_elements
    };
    storage_element_type x[num_storage_elements];
};

template <class Use, int m, int n, int k, class T, class Layout>
__device__ void fill_fragment(fragment<Use, m, n, k, T, Layout> &f, const typename __element<T>::__value &value)
{
    for (int i = 0; i < f.num_storage_elements; i++) {
        if constexpr (__element<T>::__bits == 4)
            f.x[i] = (value & 15) * 0x11111111u;
        else
            f.x[i] = value;
    }
}

template <class Use, int m, int n, int k, class T, class Layout> __device__ void load_matrix_sync(fragment<Use, m, n, k, T, Layout> &f, const void *from, unsigned stride)
{
    __ws_fragment_load(f.x, fragment<Use, m, n, k, T, Layout>::__type, from, stride, Layout::__layout);
}

template <int m, int n, int k, class T> __device__ void load_matrix_sync(fragment<accumulator, m, n, k, T> &f, const __ws_same<T> *from, unsigned stride, layout_t layout)
{
    __ws_fragment_load(f.x, fragment<accumulator, m, n, k, T>::__type, from, stride, layout);
}

template <int m, int n, int k, class T> __device__ void store_matrix_sync(__ws_same<T> *to, const fragment<accumulator, m, n, k, T> &f, unsigned stride, layout_t layout)
{
    __ws_fragment_store(f.x, fragment<accumulator, m, n, k, T>::__type, to, stride, layout);
}

template <int m, int n, int k, class D, class A, class LayoutA, class B, class LayoutB, class C>
__device__ void mma_sync(fragment<accumulator, m, n, k, D> &d, const fragment<matrix_a, m, n, k, A, LayoutA> &a, const fragment<matrix_b, m, n, k, B, LayoutB> &b,
    const fragment<accumulator, m, n, k, C> &c, bool saturates = false)
{
    if (saturates && !__is_same(D, int))
        __ws_fail("mma_sync saturates only integers");
    __ws_fragment_multiply(d.x, fragment<accumulator, m, n, k, D>::__type, a.x, fragment<matrix_a, m, n, k, A, LayoutA>::__type,
        b.x, fragment<matrix_b, m, n, k, B, LayoutB>::__type, c.x, fragment<accumulator, m, n, k, C>::__type, __is_same(D, int) ? saturates : 0);
}

__WS_DEVICE float __float_to_tf32(float x) { float rounded; asm("cvt.rna.tf32.f32 %0, %1;" : "=f"(rounded) : "f"(x)); return rounded; }

}
