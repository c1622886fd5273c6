// Inline PTX, as nvcc takes it.

template <int Offset> __device__ int loadAcquire(const int *at)
{
    int value;
    asm volatile("ld.acquire.gpu.s32 %0, [%1+%2];" : "=r"(value) : "l"(at), "n"(Offset) : "memory");
    return value;
}

#define SPECIAL(name) ({ unsigned value; asm("mov.u32 %0, %" #name ";" : "=r"(value)); value; })

__global__ void accesses(int *memory, int one)
{
    int old, sum = one;
    asm volatile("st.release.gpu.global.s32 [%0], %1;" ::"l"(memory + 1), "r"(-5) : "memory");
    asm volatile("membar.gl;");
    asm volatile("" ::: "memory");
    asm volatile("atom.acq_rel.gpu.add.s32 %[old], [%[at]], 2;" : [old] "=r"(old) : [at] "l"(memory + 1));
    asm("{ .reg .pred p; setp.lt.s32 p, %1, 0;\n\t@p add.s32 %0, %0, 10; }" : "+r"(sum) : "r"(old));
    assert(old == -5 && loadAcquire<4>(memory) == -3 && sum == 11);
    short narrow;
    float real;
    __shared__ float near;
    near = 2.5f;
    asm volatile("ld.volatile.u16 %0, [%1];" : "=h"(narrow) : "l"(memory + 1));
    asm volatile("ld.shared.f32 %0, [%1];" : "=f"(real) : "r"((unsigned)__cvta_generic_to_shared(&near)));
    assert(narrow == -3 && real == 2.5f);
}

__global__ void registers_1x40(int *, int)
{
    unsigned lane, below;
    asm("mov.u32 %0, %laneid;" : "=r"(lane));
    asm("mov.u32 %0, %%lanemask_lt;" : "=r"(below));
    assert(lane == threadIdx.x % 32 && below == (1u << lane) - 1 && SPECIAL(tid.x) == threadIdx.x);
}

__global__ void operands_without_a_comma(int *, int one)
{
    int sum;
    asm("add.s32 %0, %1, %2;" : "=r"(sum) : "r"(one) "r"(2));
    assert(sum == 3);
}

__global__ void multiprocessors_3x2(int *, int)
{
    unsigned id, count;
    asm("mov.u32 %0, %smid; mov.u32 %1, %nsmid;" : "=r"(id), "=r"(count));
    assert(id == blockIdx.x && count == 3);
}
