using System.Runtime.CompilerServices;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Compiling;

/// <summary>What compiled kernels call. Each takes the running thread and a place in one of the kernel's lists. Values are bit patterns, zero-extended.</summary>
internal static class KernelCalls
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Inline)]
    public static ulong Load(object thread, int point, int address) =>
        As(thread).Run.Accesses.Load(As(thread), point, address);

    [MethodImpl(Inline)]
    public static void Store(object thread, int point, int address, ulong value) =>
        As(thread).Run.Accesses.Store(As(thread), point, address, value);

    [MethodImpl(Inline)]
    public static ulong Update(object thread, int point, int address, ulong operand, ulong expected) =>
        As(thread).Run.Accesses.Update(As(thread), point, address, operand, expected);

    [MethodImpl(Inline)]
    public static bool IsLate(object thread, int point) => As(thread).Late.Request.Point?.Number == point;

    public static ulong Collect(object thread) => As(thread).Run.Accesses.Collect(As(thread));

    public static void Fence(object thread, int statement) => As(thread).Run.Fence(As(thread), statement);

    public static void Fail(object thread, int statement) =>
        As(thread).Run.Fail(As(thread), (Ir.Fail)As(thread).Run.Kernel.Statements[statement]);

    /// <returns>Whether the thread must pause.</returns>
    [MethodImpl(Inline)]
    public static bool Repeat(object thread, int loop) => As(thread).Run.Waiting.Repeat(As(thread), loop);

    [MethodImpl(Inline)]
    private static SimulatedThread As(object thread) => Unsafe.As<SimulatedThread>(thread);
}
