// The part of the standard library that device code uses, as both std and cuda::std.
#pragma once

namespace std {

using ::size_t, ::ptrdiff_t, ::intptr_t, ::uintptr_t, ::int8_t, ::int16_t, ::int32_t, ::int64_t, ::uint8_t, ::uint16_t, ::uint32_t, ::uint64_t;
using ::abs, ::fma, ::frexp, ::ldexp, ::modf, ::isnan, ::isinf, ::isfinite, ::signbit, ::lround, ::llround, ::lrint, ::memcpy, ::memset, ::memcmp, ::printf, ::malloc, ::free;
#define __WS_USING(name) using ::name, ::name##f;
__WS_EACH_MATH1(__WS_USING) __WS_EACH_MATH2(__WS_USING)
using nullptr_t = decltype(nullptr);
enum class byte : unsigned char {};

template <class T, T Value> struct integral_constant {
    using value_type = T;
    using type = integral_constant;
    static constexpr T value = Value;
    constexpr operator T() const { return Value; }
    constexpr T operator()() const { return Value; }
};
template <bool Value> using bool_constant = integral_constant<bool, Value>;
using true_type = bool_constant<true>;
using false_type = bool_constant<false>;

template <bool Holds, class T = void> struct enable_if : __ws_enable<Holds, T> {};
template <bool Holds, class T = void> using enable_if_t = typename enable_if<Holds, T>::type;
template <bool, class T, class> struct conditional { using type = T; };
template <class T, class F> struct conditional<false, T, F> { using type = F; };
template <bool Holds, class T, class F> using conditional_t = typename conditional<Holds, T, F>::type;
template <class...> using void_t = void;
template <class T> T &&declval() noexcept;

#define __WS_TRAIT(name, builtin) \
    template <class... T> struct name : bool_constant<builtin(T...)> {}; template <class... T> constexpr bool name##_v = name<T...>::value;
#define __WS_IS(name) __WS_TRAIT(is_##name, __is_##name)
__WS_IS(void) __WS_IS(integral) __WS_IS(floating_point) __WS_IS(arithmetic) __WS_IS(signed) __WS_IS(unsigned) __WS_IS(pointer) __WS_IS(enum)
__WS_IS(class) __WS_IS(union) __WS_IS(array) __WS_IS(const) __WS_IS(volatile) __WS_IS(reference) __WS_IS(lvalue_reference) __WS_IS(rvalue_reference)
__WS_IS(scalar) __WS_IS(fundamental) __WS_IS(function) __WS_IS(empty) __WS_IS(pod) __WS_IS(trivial) __WS_IS(standard_layout)
__WS_IS(trivially_copyable) __WS_IS(trivially_destructible) __WS_IS(constructible) __WS_TRAIT(is_default_constructible, __is_constructible)
#define __WS_RELATION(name) \
    template <class A, class B> struct is_##name : bool_constant<__is_##name(A, B)> {}; template <class A, class B> constexpr bool is_##name##_v = __is_##name(A, B);
__WS_RELATION(same) __WS_RELATION(base_of) __WS_RELATION(convertible) __WS_RELATION(assignable)

#define __WS_CHANGE(name, ...) template <class T> struct name { using type = __VA_ARGS__(T); }; template <class T> using name##_t = typename name<T>::type;
#define __WS_REMOVE(name) __WS_CHANGE(remove_##name, __remove_##name)
__WS_REMOVE(const) __WS_REMOVE(volatile) __WS_REMOVE(cv) __WS_REMOVE(cvref) __WS_REMOVE(pointer) __WS_REMOVE(extent)
__WS_CHANGE(remove_reference, __remove_reference_t) __WS_CHANGE(decay, __decay) __WS_CHANGE(add_pointer, __add_pointer)
__WS_CHANGE(make_signed, __make_signed) __WS_CHANGE(make_unsigned, __make_unsigned) __WS_CHANGE(underlying_type, __underlying_type)
template <class T> struct alignment_of : integral_constant<size_t, alignof(T)> {};
template <class A, class B = A> struct common_type { using type = decay_t<decltype(true ? declval<A>() : declval<B>())>; };
template <class A, class B = A> using common_type_t = typename common_type<A, B>::type;
template <class F, class... A> using invoke_result_t = decltype(declval<F>()(declval<A>()...));
template <size_t Bytes, size_t Alignment = 16> struct aligned_storage { struct type { alignas(Alignment) unsigned char bytes[Bytes]; }; };
template <size_t Bytes, size_t Alignment = 16> using aligned_storage_t = typename aligned_storage<Bytes, Alignment>::type;

template <class T, T... Values> struct integer_sequence { static constexpr size_t size() { return sizeof...(Values); } };
template <size_t... Values> using index_sequence = integer_sequence<size_t, Values...>;
template <class T, T Count> using make_integer_sequence = __make_integer_seq<integer_sequence, T, Count>;
template <size_t Count> using make_index_sequence = make_integer_sequence<size_t, Count>;

template <class T> constexpr remove_reference_t<T> &&move(T &&value) noexcept { return static_cast<remove_reference_t<T> &&>(value); }
template <class T> constexpr T &&forward(remove_reference_t<T> &value) noexcept { return static_cast<T &&>(value); }
template <class T> constexpr T *addressof(T &value) noexcept { return (T *)&(char &)value; }
template <class T> constexpr void swap(T &a, T &b) { T held = std::move(a); a = std::move(b); b = std::move(held); }
template <class T, class U = T> constexpr T exchange(T &object, U &&value) { T old = std::move(object); object = std::forward<U>(value); return old; }
template <class T> constexpr const T &min(const T &a, const T &b) { return b < a ? b : a; }
template <class T> constexpr const T &max(const T &a, const T &b) { return a < b ? b : a; }
template <class T> constexpr const T &clamp(const T &x, const T &low, const T &high) { return x < low ? low : high < x ? high : x; }
template <class To, class From> constexpr To bit_cast(const From &value) { return __builtin_bit_cast(To, value); }

template <class T> class initializer_list {
    const T *first = nullptr;
    size_t count = 0;

public:
    constexpr size_t size() const { return count; }
    constexpr const T *begin() const { return first; }
    constexpr const T *end() const { return first + count; }
};

template <class T> constexpr T min(initializer_list<T> values) { T least = *values.begin(); for (T value : values) least = std::min(least, value); return least; }
template <class T> constexpr T max(initializer_list<T> values) { T most = *values.begin(); for (T value : values) most = std::max(most, value); return most; }

template <class T> constexpr int popcount(T x) { return __builtin_popcountll(x); }
template <class T> constexpr int bit_width(T x) { return x ? 64 - __builtin_clzll(x) : 0; }
template <class T> constexpr int countl_zero(T x) { return 8 * sizeof(T) - std::bit_width(x); }
template <class T> constexpr int countr_zero(T x) { return x ? __builtin_ctzll(x) : 8 * sizeof(T); }
template <class T> constexpr T bit_ceil(T x) { return x > 1 ? T(1) << std::bit_width(T(x - 1)) : 1; }
template <class T> constexpr bool has_single_bit(T x) { return std::popcount(x) == 1; }

template <class A, class B> struct pair {
    using first_type = A;
    using second_type = B;
    A first;
    B second;
    constexpr pair() : first(), second() {}
    constexpr pair(const A &a, const B &b) : first(a), second(b) {}
    template <class C, class D> constexpr pair(const pair<C, D> &other) : first(other.first), second(other.second) {}
    constexpr bool operator==(const pair &other) const { return first == other.first && second == other.second; }
    constexpr bool operator!=(const pair &other) const { return !(*this == other); }
    constexpr bool operator<(const pair &other) const { return first < other.first || (!(other.first < first) && second < other.second); }
};
template <class A, class B> constexpr pair<A, B> make_pair(A a, B b) { return {a, b}; }

template <class T, size_t Count> struct array {
    using value_type = T;
    T __items[Count];
    constexpr size_t size() const { return Count; }
    constexpr void fill(const T &value) { for (T &item : __items) item = value; }
#define __WS_ITEMS(qualifier) \
    constexpr qualifier T &operator[](size_t i) qualifier { return __items[i]; } constexpr qualifier T *data() qualifier { return __items; } \
    constexpr qualifier T &front() qualifier { return __items[0]; } constexpr qualifier T &back() qualifier { return __items[Count - 1]; } \
    constexpr qualifier T *begin() qualifier { return __items; } constexpr qualifier T *end() qualifier { return __items + Count; }
    __WS_ITEMS() __WS_ITEMS(const)
};

#define __WS_FUNCTOR(name, Result, value) \
    template <class T = void> struct name { constexpr Result operator()(const T &a, const T &b) const { return value; } }; \
    template <> struct name<void> { template <class A, class B> constexpr auto operator()(const A &a, const B &b) const { return value; } };
__WS_FUNCTOR(plus, T, a + b) __WS_FUNCTOR(minus, T, a - b) __WS_FUNCTOR(multiplies, T, a * b) __WS_FUNCTOR(bit_and, T, a & b) __WS_FUNCTOR(bit_or, T, a | b)
__WS_FUNCTOR(bit_xor, T, a ^ b) __WS_FUNCTOR(less, bool, a < b) __WS_FUNCTOR(greater, bool, a > b) __WS_FUNCTOR(equal_to, bool, a == b)

template <class T> struct numeric_limits {
    static constexpr bool is_specialized = __is_arithmetic(T), is_integer = __is_integral(T), is_signed = __is_signed(T), has_infinity = __is_floating_point(T);
    static constexpr int digits = __is_same(__remove_cv(T), bool) ? 1 : is_integer ? 8 * sizeof(T) - is_signed : sizeof(T) == 4 ? 24 : 53;
    static constexpr T __pick(float single, double wide) { return sizeof(T) == 4 ? T(single) : T(wide); }
    static constexpr T max() { return is_integer ? T(~0ull >> (64 - digits)) : __pick(FLT_MAX, DBL_MAX); }
    static constexpr T lowest() { return !is_integer ? T(-max()) : is_signed ? T(-max() - 1) : T(); }
    static constexpr T min() { return is_integer ? lowest() : __pick(FLT_MIN, DBL_MIN); }
    static constexpr T epsilon() { return is_integer ? T() : __pick(FLT_EPSILON, DBL_EPSILON); }
    static constexpr T infinity() { return is_integer ? T() : T(INFINITY); }
    static constexpr T quiet_NaN() { return is_integer ? T() : T(NAN); }
};

}

namespace cuda {
namespace std = ::std;
__WS_FUNCTOR(minimum, T, b < a ? b : a) __WS_FUNCTOR(maximum, T, a < b ? b : a)
template <class A, class B> constexpr auto ceil_div(A a, B b) { return (a + b - 1) / b; }
}

namespace thrust {
using std::pair, std::make_pair, std::swap, std::min, std::max, std::plus, std::minus, std::multiplies, std::less, std::greater, std::equal_to, cuda::minimum, cuda::maximum;
}
