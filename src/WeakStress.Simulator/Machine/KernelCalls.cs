using System.Numerics;
using System.Reflection;
using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// What compiled kernels call. Each takes the running thread and a place in one of the kernel's lists. Values are bit
/// patterns, zero-extended. No access is inlined, since a kernel may have thousands.
/// </summary>
internal static unsafe class KernelCalls
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>The one of the next five that makes a plain access, for a type of its width.</summary>
    public static MethodInfo ForPlain(AccessPoint point)
    {
        var name = (point.Kind == AccessKind.Load, point.Space == Space.Global) switch
        {
            (true, true) => point.IsReadOnly ? nameof(LoadReadOnly) : nameof(LoadGlobal),
            (true, false) => nameof(LoadShared),
            (false, true) => nameof(StoreGlobal),
            (false, false) => nameof(StoreShared),
        };
        Type[] byWidth = [typeof(byte), typeof(ushort), typeof(uint), typeof(ulong)];
        return typeof(KernelCalls).GetMethod(name)!.MakeGenericMethod(byWidth[int.Log2(point.Bytes)]);
    }

    [MethodImpl(Hot)]
    public static ulong LoadGlobal<T>(object thread, int point, long address)
        where T : unmanaged, IBinaryInteger<T> =>
        As(thread)
            .Accesses.LoadPlain<T>(
                As(thread),
                As(thread).Accesses.Global,
                As(thread).Id,
                Point(thread, point),
                address
            );

    [MethodImpl(Hot)]
    public static ulong LoadReadOnly<T>(object thread, int point, long address)
        where T : unmanaged, IBinaryInteger<T> =>
        As(thread).Accesses.LoadReadOnly<T>(As(thread), Point(thread, point), address);

    [MethodImpl(Hot)]
    public static ulong LoadShared<T>(object thread, int point, long address)
        where T : unmanaged, IBinaryInteger<T> =>
        As(thread)
            .Accesses.LoadPlain<T>(As(thread), As(thread).Shared, As(thread).Index, Point(thread, point), address);

    [MethodImpl(Hot)]
    public static void StoreGlobal<T>(object thread, int point, long address, ulong value)
        where T : unmanaged, IBinaryInteger<T> =>
        As(thread)
            .Accesses.StorePlain<T>(
                As(thread),
                As(thread).Accesses.Global,
                As(thread).Id,
                Point(thread, point),
                address,
                value
            );

    [MethodImpl(Hot)]
    public static void StoreShared<T>(object thread, int point, long address, ulong value)
        where T : unmanaged, IBinaryInteger<T> =>
        As(thread)
            .Accesses.StorePlain<T>(
                As(thread),
                As(thread).Shared,
                As(thread).Index,
                Point(thread, point),
                address,
                value
            );

    /// <summary>Any access. Operands that it does not have are zero.</summary>
    /// <returns>What it read.</returns>
    [MethodImpl(Hot)]
    public static ulong Access(object thread, int point, long address, ulong operand, ulong expected) =>
        As(thread).Accesses.Begin(As(thread), Point(thread, point), address, operand, expected);

    [MethodImpl(Hot)]
    public static void PauseBefore(object thread, int point) => As(thread).NextPoint = Point(thread, point);

    [MethodImpl(Inline)]
    public static bool IsLate(object thread, int point) =>
        As(thread).IsWatched && As(thread).ReachesDeadline(Point(thread, point));

    [MethodImpl(Hot)]
    public static ulong Collect(object thread, int point) =>
        As(thread).Accesses.Collect(As(thread), Point(thread, point));

    [MethodImpl(Hot)]
    public static void Fence(object thread, int statement) =>
        As(thread).Launch.Fence(As(thread), Statement(thread, statement));

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void BeforeSuspectRead(object thread, int statement)
    {
        if (As(thread).Launch.Chooser.PausesBeforeSuspectRead(As(thread), Statement(thread, statement)))
        {
            As(thread).Context->AtomicBudget = 0;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Fail(object thread, int statement) =>
        As(thread).Launch.Fail(As(thread), (Fail)As(thread).Launch.Kernel.Statements[Statement(thread, statement)]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void DivideByZero(object thread, int statement)
    {
        var launch = As(thread).Launch;
        foreach (var analysis in launch.Analyses)
        {
            analysis.DivisionByZero(As(thread), launch.Kernel.Statements[Statement(thread, statement)].Site!);
        }
    }

    [MethodImpl(Inline)]
    public static void SetOperand(object thread, int index, ulong bits) => As(thread).Operands[index] = bits;

    /// <returns>Whether the thread must wait.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool Primitive(object thread) =>
        As(thread).Launch.Primitives.Perform(As(thread), As(thread).Frame->Statement);

    [MethodImpl(Inline)]
    public static ulong Result(object thread) => As(thread).Result;

    [MethodImpl(Hot)]
    public static float MatrixProduct(object thread, int index) =>
        As(thread).Warp.TensorCore.ElementOf(As(thread).Lane, index);

    [MethodImpl(Hot)]
    public static uint WarpgroupSum(object thread, int register, uint earlier) =>
        As(thread).Warp.TensorCore.Sum(As(thread).Lane, register, earlier);

    /// <returns>Whether the thread must pause.</returns>
    [MethodImpl(Inline)]
    public static bool Repeat(object thread, int loop) => As(thread).Launch.Waiting.Repeat(As(thread), loop);

    [MethodImpl(Inline)]
    private static int Point(object thread, int own) => As(thread).FirstPoint + own;

    [MethodImpl(Inline)]
    private static int Statement(object thread, int own) => As(thread).Context->FirstStatement + own;

    [MethodImpl(Inline)]
    private static SimulatedThread As(object thread) => Unsafe.As<SimulatedThread>(thread);
}
