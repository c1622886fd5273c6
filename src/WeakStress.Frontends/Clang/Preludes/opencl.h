// The types and macros of OpenCL C. clang declares the functions itself.
#pragma once

// clang declares a function only where these name its feature.
#if __OPENCL_C_VERSION__ < 200
#define __opencl_c_named_address_space_builtins 1
#elif __OPENCL_C_VERSION__ == 200
#define __opencl_c_generic_address_space 1
#define __opencl_c_atomic_order_acq_rel 1
#define __opencl_c_atomic_order_seq_cst 1
#define __opencl_c_program_scope_global_variables 1
#endif
#if __OPENCL_C_VERSION__ >= 200
#define __opencl_c_atomic_scope_device 1
#define __opencl_c_atomic_scope_all_devices 1
#define __opencl_c_work_group_collective_functions 1
#define cl_khr_subgroup_ballot 1
#define cl_khr_subgroup_non_uniform_vote 1
#define cl_khr_subgroup_shuffle 1
#define cl_khr_subgroup_shuffle_relative 1
#define cl_ext_float_atomics 1
#define __opencl_c_ext_fp32_global_atomic_add 1
#define __opencl_c_ext_fp32_local_atomic_add 1
#define __opencl_c_ext_fp32_global_atomic_min_max 1
#define __opencl_c_ext_fp32_local_atomic_min_max 1
#endif
#define __opencl_subgroup_builtins 1
#ifndef __OPENCL_VERSION__
#define __OPENCL_VERSION__ __OPENCL_C_VERSION__
#endif
#pragma OPENCL EXTENSION cl_khr_fp16 : enable

typedef unsigned char uchar;
typedef unsigned short ushort;
typedef unsigned int uint;
typedef unsigned long ulong, size_t, uintptr_t;
typedef long ptrdiff_t, intptr_t;

#define __WS_VECTOR(T, lanes) typedef T T##lanes __attribute__((ext_vector_type(lanes)));
#define __WS_VECTORS(T) __WS_VECTOR(T, 2) __WS_VECTOR(T, 3) __WS_VECTOR(T, 4) __WS_VECTOR(T, 8) __WS_VECTOR(T, 16)
__WS_VECTORS(char) __WS_VECTORS(uchar) __WS_VECTORS(short) __WS_VECTORS(ushort) __WS_VECTORS(int) __WS_VECTORS(uint)
__WS_VECTORS(long) __WS_VECTORS(ulong) __WS_VECTORS(half) __WS_VECTORS(float) __WS_VECTORS(double)
#pragma OPENCL EXTENSION cl_khr_fp16 : disable

typedef uint cl_mem_fence_flags;
#define CLK_LOCAL_MEM_FENCE 1
#define CLK_GLOBAL_MEM_FENCE 2
#define CLK_IMAGE_MEM_FENCE 4

#if __OPENCL_C_VERSION__ >= 200
typedef enum memory_scope {
    memory_scope_work_item, memory_scope_work_group, memory_scope_device, memory_scope_all_svm_devices, memory_scope_sub_group,
    memory_scope_all_devices = memory_scope_all_svm_devices
} memory_scope;
typedef enum memory_order { memory_order_relaxed, memory_order_acquire = 2, memory_order_release, memory_order_acq_rel, memory_order_seq_cst } memory_order;
#define ATOMIC_VAR_INIT(value) (value)
#define ATOMIC_FLAG_INIT 0
#endif

// NVIDIA's compiler takes inline PTX.
#define asm __asm__

#define NULL ((void *)0)
#define kernel_exec(size, type) __kernel
#define __kernel_exec(size, type) __kernel
int printf(__constant const char *format, ...);

// OpenCL C has no assert. Kernels get CUDA's, unless they define their own.
void __ws_fail(__constant const char *message);
#include "assert.h"

// So that kernels with images compile, and are refused by name.
#define CLK_NORMALIZED_COORDS_FALSE 0
#define CLK_NORMALIZED_COORDS_TRUE 1
#define CLK_ADDRESS_NONE 0
#define CLK_ADDRESS_CLAMP_TO_EDGE 2
#define CLK_ADDRESS_CLAMP 4
#define CLK_ADDRESS_REPEAT 6
#define CLK_ADDRESS_MIRRORED_REPEAT 8
#define CLK_FILTER_NEAREST 0x10
#define CLK_FILTER_LINEAR 0x20

#include "constants.h"
#include "casts.h"
