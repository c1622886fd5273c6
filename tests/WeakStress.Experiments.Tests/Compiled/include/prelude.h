// As much of CUDA as apps/ uses, so that clang can compile it with no toolkit.
#include <__clang_cuda_builtin_vars.h>

#define __global__ __attribute__((global))
#define __device__ __attribute__((device))
#define __shared__ __attribute__((shared))

// With no lines of its own, a wrapper's instructions get the line of its call.
#define WRAPPER __device__ inline __attribute__((always_inline, nodebug))

struct alignas(8) float2 { float x, y; };
WRAPPER float2 make_float2(float x, float y) { return {x, y}; }

extern "C" __device__ float __nv_sinf(float);
WRAPPER float sinf(float x) { return __nv_sinf(x); }
WRAPPER float sqrtf(float x) { return __builtin_sqrtf(x); }
template <class T> WRAPPER T min(T a, T b) { return b < a ? b : a; }
template <class T> WRAPPER T max(T a, T b) { return a < b ? b : a; }

WRAPPER void __threadfence() { __nvvm_membar_gl(); }
WRAPPER void __threadfence_block() { __nvvm_membar_cta(); }

WRAPPER int atomicAdd(int *p, int value) { return __nvvm_atom_add_gen_i(p, value); }
WRAPPER unsigned atomicAdd(unsigned *p, unsigned value) { return __nvvm_atom_add_gen_i((int *)p, value); }
WRAPPER float atomicAdd(float *p, float value) { return __nvvm_atom_add_gen_f(p, value); }
WRAPPER int atomicSub(int *p, int value) { return __nvvm_atom_add_gen_i(p, -value); }
WRAPPER unsigned atomicInc(unsigned *p, unsigned most) { return __nvvm_atom_inc_gen_ui(p, most); }
WRAPPER int atomicExch(int *p, int value) { return __nvvm_atom_xchg_gen_i(p, value); }
WRAPPER unsigned atomicExch(unsigned *p, unsigned value) { return __nvvm_atom_xchg_gen_i((int *)p, value); }
WRAPPER int atomicExch_block(int *p, int value) { return __nvvm_atom_cta_xchg_gen_i(p, value); }
WRAPPER int atomicCAS(int *p, int expected, int value) { return __nvvm_atom_cas_gen_i(p, expected, value); }
WRAPPER unsigned atomicCAS(unsigned *p, unsigned expected, unsigned value) { return __nvvm_atom_cas_gen_i((int *)p, expected, value); }
WRAPPER int atomicCAS_block(int *p, int expected, int value) { return __nvvm_atom_cta_cas_gen_i(p, expected, value); }
