// Plain C++, so that a host compiler can confirm every assertion. Each kernel gets zeroed memory, and a 1 that cannot be folded.
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <algorithm>
#include <array>
#include <limits>
#include <new>
#include <type_traits>
#include <utility>

__global__ void integers(int *, int one)
{
    assert(-7 * one / 2 == -3 && -7 * one % 2 == -1 && (unsigned)-one / 2 == 0x7FFFFFFF);
    assert(-one > 0u && -one < 0l && (long)(unsigned)-one == 0xFFFFFFFFl && (-8 * one >> 1) == -4);
    signed char small = 127 * one;
    unsigned char byte = 255 * one;
    short half = -2 * one;
    assert(++small == -128 && byte++ == 255 && byte == 0 && (unsigned short)half == 65534);
    byte -= 3;
    half >>= one;
    small /= -3;
    assert(byte == 253 && half == -1 && small == 42 && ~byte == -254);
    int mixed = 7 * one;
    mixed *= 1.5;
    bool truth = 256 * one;
    truth += 5;
    assert(mixed == 10 && truth == 1 && (1ull << 40 * one) == 0x10000000000 && (int)(-2.9f * one) == -2);
    assert((float)(unsigned long)-one == 18446744073709551616.0f && (unsigned)(3e9 * one) == 3000000000u);
    int order = one;
    int old = order++;
    (order += 2) *= 3;
    assert(old == 1 && order == 12 && (order, one) == 1 && (0 ?: order) == 12);
    enum class Colour : unsigned char { Red = 200, Green };
    assert((int)Colour(199 + 2 * one) == (int)Colour::Green && '\xff' == -one);
}

__device__ int classify(int n)
{
    int seen = 0;
    switch (n) {
    case 0: seen += 1;
    case 1: seen += 2; break;
    default: seen += 4;
    case 5 ... 7: { seen += 8; break; }
    case 9: return -1;
    }
    return seen;
}

__global__ void control(int *memory, int one)
{
    assert(classify(one - 1) == 3 && classify(one) == 2 && classify(3 * one) == 12 && classify(6 * one) == 8 && classify(9 * one) == -1);
    int sum = 0, i = 0;
    do {
        switch (i % 3) { case 0: continue; case 1: break; default: sum += 100; }
        sum += i;
    } while (++i < 6 * one);
    assert(sum == 212);
again:
    for (int j = 0; j < 5; j++) {
        if (++i < 9) goto again;
        if (j == 2) goto done;
    }
    i = -1;
done:
    assert(i == 11);
    assert((one || memory[0]++) && !(!one && memory[0]++) && (one ? 1 : memory[0]++) && memory[0] == 0);
    if (int twice = 2 * one; twice > 1) sum = twice;
    while (int left = 5 - sum) sum += left > 0;
    for (int item : {1, 2, 3}) sum += item;
    assert(sum == 11 && ({ int t = one; t + 1; }) == 2);
}

struct Trace {
    int *log, digit;
    __device__ Trace(int *log, int digit) : log(log), digit(digit) {}
    __device__ Trace(const Trace &other) : log(other.log), digit(other.digit + 1) {}
    __device__ ~Trace() { *log = *log * 10 + digit; }
};

struct Pair : Trace {
    Trace member;
    int preset = 7;
    __device__ Pair(int *log) : Pair(log, 1) {}
    __device__ Pair(int *log, int digit) : Trace(log, digit), member(log, 2) {}
    __device__ ~Pair() { *log = *log * 10 + 3; }
};

__device__ int leaveEarly(int *log, int one)
{
    Trace outer(log, 1);
    for (int i = 0;; i++) {
        Trace inner(log, 2 + i);
        if (i < one) continue;
        return *log;
    }
}

__device__ Trace make(int *log) { return Trace(log, 5); }
__device__ int byValue(Trace trace) { return trace.digit; }

__global__ void lifetimes(int *log, int one)
{
    { Pair pair(log); assert(pair.preset == 7); }
    assert(log[0] == 321);
    assert(leaveEarly(log + 1, one) == 2 && log[1] == 231);
    { const Trace &kept = make(log + 2); Trace(log + 2, 1); assert(kept.digit == 5); }
    assert(log[2] == 15);
    { Trace original(log + 3, 1); int copied = byValue(original); assert(copied == 2); }
    assert(log[3] == 21);
    one ? Trace(log + 4, 4).digit : Trace(log + 4, 6).digit;
    { Trace row[] = {{log + 5, 1}, {log + 5, 2}}; }
    (new (log + 8) Trace(log + 6, 9))->~Trace();
    assert(log[4] == 4 && log[5] == 21 && log[6] == 9);
}

__global__ void heap(int *log, int one)
{
    Trace *made = new Trace(log, 4);
    int *row = new int[3 * one](), *listed = new int[3]{1, 2}, *raw = (int *)malloc(8), *single = new int;
    *raw = *single = row[2] + listed[one] + listed[2];
    assert(*raw == 2 && raw != single && made->digit == 4);
    delete made;
    delete[] row;
    free(raw);
    assert(*log == 4);
}

struct Left { int left = 1; __device__ int side() const { return left; } };
struct Right { double right = 2; };
struct Both : Left, Right { char tag[3] = "ab"; };
struct Flags { unsigned low : 3; int middle : 5; unsigned long wide : 40; bool set : 1; };
struct __attribute__((packed)) Packed { char first; int second; };
union Word { float real; unsigned bits; struct { unsigned short low, high; }; };
struct Node { Node *next; int value; };
struct Counter {
    int count;
    static constexpr int Step = 2;
    __device__ Counter &operator++() { count += Step; return *this; }
    __device__ int &operator[](int) { return count; }
    __device__ explicit operator bool() const { return count; }
    __device__ friend Counter operator+(Counter a, const Counter &b) { return {a.count + b.count}; }
};

__global__ void records(int *memory, int one)
{
    Both both;
    Right *right = &both;
    assert(right->right == 2 && static_cast<Both *>(right)->side() == 1 && both.tag[one] == 'b' && (Right *)(Both *)(one ? nullptr : &both) == nullptr);
    Flags *flags = (Flags *)memory;
    *flags = {9u * one & 7, -3, 1ul << 39, true};
    flags->middle--;
    assert(flags->low == 1 && flags->middle == -4 && flags->wide >> 39 == 1 && flags->set);
    assert((flags->low = 15 * one) == 7 && ++flags->low == 0);
    Packed *packed = (Packed *)(memory + 4);
    packed->second = 0x01020304 * one;
    Word word = {1.0f * one};
    assert(memory[4] == 0x02030400 && packed->second == 0x01020304 && word.bits == 0x3F800000 && word.high == 0x3F80);
    Node local = {nullptr, 5}, *stored = (Node *)(memory + 8);
    *stored = {&local, 6};
    int sum = 0;
    for (Node *at = stored; at; at = at->next) sum += at->value;
    Counter counter{};
    (++counter)[0] += one;
    assert(sum == 11 && counter && (counter + counter).count == 6);
    auto [next, value] = *stored;
    assert(next == &local && value == 6);
}

__device__ const int Primes[] = {2, 3, 5, 7};
__device__ int grid[2][3] = {{1, 2}, {4}};
__device__ int *corner = &grid[1][0];
__device__ Node ring = {&ring, 3};
__device__ int nextTicket() { static int issued = 10; return issued++; }
__device__ int total(const int row[], int count) { return count ? row[0] + row[count - 1] : 0; }

__global__ void arrays(int *memory, int one)
{
    int table[40] = {1, 2}, square[3][3] = {};
    square[one][2 * one] = 9;
    assert(table[one] == 2 && table[39 * one] == 0 && (&square[0][0])[5] == 9 && &square[2] - &square[0] == 2 && one[table] == 2);
    assert(Primes[3 * one] == 7 && grid[0][2 * one] == 0 && *corner == 4 && ring.next->next->value == 3 && total(Primes, 4) == 9);
    assert(nextTicket() == 10 && nextTicket() == 11 && "a\tb\0c"[4 * one] == 'c');
    int *either = one ? table : memory;
    (one ? *either : memory[1]) = 8;
    memcpy(memory, table, 7 * one);
    memset(table, 0x81, 5 * one);
    assert(memory[0] == 8 && memory[1] == 2 && table[0] == (int)0x81818181 && table[1] == 0x81);
    char *bytes = (char *)(((uintptr_t)table + 3) & ~(uintptr_t)3);
    assert(bytes[4] == (char)0x81);
}

template <int N> struct Factorial { static const int value = N * Factorial<N - 1>::value; };
template <> struct Factorial<0> { enum { value = 1 }; };
template <class... T> __device__ auto sumOf(T... items) { return (items + ... + 0); }
template <int N> __device__ int unrolled(int n) { if constexpr (N == 0) return 0; else return n + unrolled<N - 1>(n); }
template <class T, std::enable_if_t<std::is_floating_point<T>::value, int> = 0> __device__ int kindOf(T) { return 1; }
template <class T, std::enable_if_t<std::is_integral_v<T>, int> = 0> __device__ int kindOf(T) { return 2; }
template <class Derived> struct Shape { __device__ int area(int scale = 2) { return scale * static_cast<Derived *>(this)->size; } };
struct Square : Shape<Square> { int size = 4; __device__ int later() { return [this] { return [*this] { return size; }(); }(); } };
template <int (*F)(int)> __device__ int apply(int n) { return F(n); }
template <class T> constexpr T Half = T(1) / 2;
__device__ int twice(int n) { return 2 * n; }
__device__ int thrice(int n) { return 3 * n; }

__global__ void templates(int *, int one)
{
    assert(Factorial<5>::value == 120 && sumOf(one, 2.5, 3l) == 6.5 && unrolled<4>(one) == 4 && kindOf(1.f) == 1 && kindOf('a') == 2);
    assert(Square().area() == 8 && Square().later() == 4 && apply<twice>(one) == 2 && Half<double> == 0.5);
    int (*chosen)(int) = one ? thrice : twice;
    assert(chosen(2) == 6);
    std::array<int, 3> row = {{3, one, 2}};
    std::swap(row[0], row[one]);
    std::pair<int, float> pair = std::make_pair(std::max(row[0], row[1]), 2.f);
    assert(pair.first == 3 && std::numeric_limits<short>::min() == -32768 && std::numeric_limits<uint64_t>::max() == ~0ull && std::numeric_limits<float>::lowest() < -3e38f);
}

__global__ void lambdas(int *, int one)
{
    int copied = one, shared = one, row[2] = {4, 5};
    const int constant = 3;
    auto step = [copied, &shared, own = one + 1](int by) mutable { shared += by; return copied += own; };
    copied = 50;
    assert(step(1) == 3 && step(2) == 5 && shared == 4 && copied == 50);
    auto generic = [=](auto x) { return [&] { return x + row[one] + constant; }(); };
    assert(generic(1) == 9 && generic(0.5) == 8.5);
}

struct Tagged { unsigned tag : 3; int offset : 20; char after; unsigned long long wide : 40; };
__device__ Tagged presetTags[2] = {{5, -7, 'x', 1ull << 39}, {1}};

__global__ void bit_fields_of_a_module_variable(int *, int one)
{
    assert(presetTags[0].tag == 5 && presetTags[0].offset == -7 && presetTags[0].after == 'x' && presetTags[0].wide >> 39 == 1 && presetTags[one].tag == 1 && !presetTags[one].wide);
}

struct __attribute__((packed)) Squeezed { unsigned low : 5; int across : 30; bool flag : 1; long long wide : 12; };

__global__ void packed_bit_fields(int *memory, int one)
{
    Squeezed *both = (Squeezed *)memory;
    both[one] = {31, -one, true, -2048};
    both[0] = {3, -0x12345678, false, 2047};
    both[0].across -= one;
    assert(sizeof(Squeezed) == 6 && both[0].low == 3 && both[0].across == -0x12345679 && !both[0].flag && both[0].wide == 2047);
    assert(both[1].low == 31 && both[1].across == -1 && both[1].flag && both[1].wide == -2048);
}
