// CUDA's primitives for asynchronous copies and mbarriers, on which the groups' and libcu++'s are built.
#pragma once

__WS_DEVICE unsigned __ws_offset(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }

__WS_DEVICE void __pipeline_commit() { asm volatile("cp.async.commit_group;"); }
__WS_DEVICE void __pipeline_wait_prior(size_t newest) { asm volatile("cp.async.wait_group %0;" ::"r"((unsigned)(newest < 8 ? newest : 8)) : "memory"); }

__WS_DEVICE void __pipeline_memcpy_async(void *to, const void *from, size_t bytes, size_t zeros = 0)
{
#define __WS_COPY(size) asm volatile("cp.async.ca.shared.global [%0], [%1], " #size ", %2;" ::"r"(__ws_offset(to)), "l"(from), "r"((unsigned)(bytes - zeros)) : "memory")
    if (bytes == 16)
        __WS_COPY(16);
    else if (bytes == 8)
        __WS_COPY(8);
    else if (bytes == 4)
        __WS_COPY(4);
    else
        __builtin_trap();
}

// Some threads share a copy out. As in NVIDIA's headers, only whole words from global to shared memory go asynchronously.
__WS_DEVICE void __ws_copy_share(size_t rank, size_t threads, void *to, const void *from, size_t bytes)
{
    size_t addresses = (size_t)to | (size_t)from, done = 0;
    if (__isShared(to) && __isGlobal(from) && addresses % 4 == 0) {
        size_t width = (addresses | bytes) % 16 == 0 ? 16 : 4;
        done = bytes - bytes % 4;
        for (size_t at = rank * width; at < done; at += threads * width)
            __pipeline_memcpy_async((char *)to + at, (const char *)from + at, width);
    }
    for (size_t at = done + rank; at < bytes; at += threads)
        ((char *)to)[at] = ((const char *)from)[at];
}

typedef unsigned long __mbarrier_t, __mbarrier_token_t;

__WS_DEVICE unsigned __mbarrier_maximum_count() { return (1 << 20) - 1; }
__WS_DEVICE void __mbarrier_init(__mbarrier_t *barrier, unsigned count) { asm volatile("mbarrier.init.b64 [%0], %1;" ::"l"(barrier), "r"(count) : "memory"); }
__WS_DEVICE void __mbarrier_inval(__mbarrier_t *barrier) { asm volatile("mbarrier.inval.b64 [%0];" ::"l"(barrier) : "memory"); }
__WS_DEVICE void __pipeline_arrive_on(__mbarrier_t *barrier) { asm volatile("cp.async.mbarrier.arrive.b64 [%0];" ::"l"(barrier) : "memory"); }

#define __WS_MBARRIER(T, constraint, instruction, ...) ({ T __result; asm volatile(instruction : constraint(__result) : __VA_ARGS__ : "memory"); __result; })
#define __WS_TEST(form, operand) (bool)__WS_MBARRIER(unsigned, "=r", "{ .reg .pred p; mbarrier." form ".b64 p, [%1], %2; selp.u32 %0, 1, 0, p; }", "l"(barrier), operand)

__WS_DEVICE __mbarrier_token_t __ws_mbarrier_arrive(__mbarrier_t *barrier, unsigned count) { return __WS_MBARRIER(__mbarrier_token_t, "=l", "mbarrier.arrive.b64 %0, [%1], %2;", "l"(barrier), "r"(count)); }
__WS_DEVICE __mbarrier_token_t __mbarrier_arrive(__mbarrier_t *barrier) { return __ws_mbarrier_arrive(barrier, 1); }
__WS_DEVICE __mbarrier_token_t __mbarrier_arrive_and_drop(__mbarrier_t *barrier) { return __WS_MBARRIER(__mbarrier_token_t, "=l", "mbarrier.arrive_drop.b64 %0, [%1];", "l"(barrier)); }
__WS_DEVICE unsigned __mbarrier_token_pending_count(__mbarrier_token_t token) { return __WS_MBARRIER(unsigned, "=r", "mbarrier.pending_count.b64 %0, %1;", "l"(token)); }
__WS_DEVICE bool __mbarrier_test_wait(__mbarrier_t *barrier, __mbarrier_token_t token) { return __WS_TEST("test_wait", "l"(token)); }
__WS_DEVICE bool __mbarrier_test_wait_parity(__mbarrier_t *barrier, bool parity) { return __WS_TEST("test_wait.parity", "r"((unsigned)parity)); }
__WS_DEVICE bool __mbarrier_try_wait(__mbarrier_t *barrier, __mbarrier_token_t token, unsigned) { return __mbarrier_test_wait(barrier, token); }
__WS_DEVICE bool __mbarrier_try_wait_parity(__mbarrier_t *barrier, bool parity, unsigned) { return __mbarrier_test_wait_parity(barrier, parity); }
