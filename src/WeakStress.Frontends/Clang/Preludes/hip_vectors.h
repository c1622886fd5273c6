// HIP's vector types. Unlike CUDA's they have operators, and one number fills every element.
#pragma once

template <class T, unsigned Count> struct HIP_vector_type;

#define __WS_HIP_VECTOR(count, alignment, ...) \
    template <class T> struct __align__(alignment * sizeof(T)) HIP_vector_type<T, count> { \
        using value_type = T; \
        T __VA_ARGS__; \
        HIP_vector_type() = default; \
        template <class U> explicit constexpr HIP_vector_type(const HIP_vector_type<U, count> &other) : HIP_vector_type(other.template __map<T>(other, [](U a, U) { return (T)a; })) {} \
        __host__ __device__ T &operator[](size_t i) { return ((T *)this)[i]; } \
        __host__ __device__ const T &operator[](size_t i) const { return ((const T *)this)[i]; }
#define __WS_HIP_FILL(...) template <class U, __ws_for_numbers<int, U> = 0> explicit constexpr HIP_vector_type(U all) : __VA_ARGS__ {}
#define __WS_HIP_MAP(count, ...) template <class To, class F> constexpr HIP_vector_type<To, count> __map(const HIP_vector_type &b, F f) const { return HIP_vector_type<To, count>(__VA_ARGS__); }

__WS_HIP_VECTOR(1, 1, x) __WS_HIP_FILL(x(all)) __WS_HIP_MAP(1, f(x, b.x))
    constexpr bool operator==(const HIP_vector_type &b) const { return x == b.x; }
};
__WS_HIP_VECTOR(2, 2, x, y) __WS_HIP_FILL(x(all), y(all)) __WS_HIP_MAP(2, f(x, b.x), f(y, b.y))
    template <class A, class B> constexpr HIP_vector_type(A x, B y) : x(x), y(y) {}
    constexpr bool operator==(const HIP_vector_type &b) const { return x == b.x && y == b.y; }
};
__WS_HIP_VECTOR(3, 1, x, y, z) __WS_HIP_FILL(x(all), y(all), z(all)) __WS_HIP_MAP(3, f(x, b.x), f(y, b.y), f(z, b.z))
    template <class A, class B, class C> constexpr HIP_vector_type(A x, B y, C z) : x(x), y(y), z(z) {}
    constexpr bool operator==(const HIP_vector_type &b) const { return x == b.x && y == b.y && z == b.z; }
};
__WS_HIP_VECTOR(4, 4, x, y, z, w) __WS_HIP_FILL(x(all), y(all), z(all), w(all)) __WS_HIP_MAP(4, f(x, b.x), f(y, b.y), f(z, b.z), f(w, b.w))
    template <class A, class B, class C, class D> constexpr HIP_vector_type(A x, B y, C z, D w) : x(x), y(y), z(z), w(w) {}
    constexpr bool operator==(const HIP_vector_type &b) const { return x == b.x && y == b.y && z == b.z && w == b.w; }
};

#define __WS_HIP_ON_VECTORS(...) template <class T, unsigned N __VA_ARGS__> constexpr
#define __WS_HIP_WITH_NUMBER __WS_HIP_ON_VECTORS(, class U, __ws_for_numbers<int, U> = 0)
#define __WS_HIP_OPERATOR(op) \
    __WS_HIP_ON_VECTORS() HIP_vector_type<T, N> operator op(const HIP_vector_type<T, N> &a, const HIP_vector_type<T, N> &b) { return a.template __map<T>(b, [](T p, T q) { return p op q; }); } \
    __WS_HIP_WITH_NUMBER HIP_vector_type<T, N> operator op(const HIP_vector_type<T, N> &a, U b) { return a op HIP_vector_type<T, N>(b); } \
    __WS_HIP_WITH_NUMBER HIP_vector_type<T, N> operator op(U a, const HIP_vector_type<T, N> &b) { return HIP_vector_type<T, N>(a) op b; } \
    __WS_HIP_ON_VECTORS(, class U) HIP_vector_type<T, N> &operator op##=(HIP_vector_type<T, N> &a, const U &b) { return a = a op b; }
__WS_HIP_OPERATOR(+) __WS_HIP_OPERATOR(-) __WS_HIP_OPERATOR(*) __WS_HIP_OPERATOR(/) __WS_HIP_OPERATOR(%)
__WS_HIP_OPERATOR(&) __WS_HIP_OPERATOR(|) __WS_HIP_OPERATOR(^) __WS_HIP_OPERATOR(<<) __WS_HIP_OPERATOR(>>)
__WS_HIP_ON_VECTORS() HIP_vector_type<T, N> operator-(const HIP_vector_type<T, N> &a) { return a.template __map<T>(a, [](T p, T) { return -p; }); }
__WS_HIP_ON_VECTORS() HIP_vector_type<T, N> operator~(const HIP_vector_type<T, N> &a) { return a.template __map<T>(a, [](T p, T) { return ~p; }); }
__WS_HIP_ON_VECTORS() bool operator!=(const HIP_vector_type<T, N> &a, const HIP_vector_type<T, N> &b) { return !(a == b); }

#define __WS_VECTOR_TYPES(name, T) \
    using name##1 = HIP_vector_type<T, 1>; using name##2 = HIP_vector_type<T, 2>; using name##3 = HIP_vector_type<T, 3>; using name##4 = HIP_vector_type<T, 4>;
