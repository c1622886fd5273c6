using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>An access that a thread has asked for.</summary>
/// <param name="Operand">What a store writes, or the operand of a read-modify-write.</param>
internal readonly record struct Request(
    Agent Thread,
    AccessPoint Point,
    long Address,
    ulong Operand = 0,
    ulong Expected = 0
)
{
    /// <summary>For another block's shared memory, how much higher that block's index is than the thread's own.</summary>
    public int Hop { get; init; }

    /// <summary>For shared memory, the block whose it is.</summary>
    public int Owner => Thread.BlockOrder.Index + Hop;

    /// <summary>The address, told apart from the same one in another block.</summary>
    public long Word => Point.Space == Space.Global ? Address : Address | ((long)Owner << ClusterAddress.OffsetBits);

    /// <summary>What it writes, given what it read. A failed compare-exchange writes nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong? Written(ulong seen) =>
        Point.Kind switch
        {
            AccessKind.Load => null,
            AccessKind.Store => Operand,
            _ when Point.Op == AtomicOp.CompareExchange => seen == Expected ? Operand : null,
            _ => ScalarArithmetic.Modify(Point.Op, Point.Type, seen, Operand, Expected),
        };

    public bool Overlaps(in Request other) =>
        Point.Space == other.Point.Space
        && Hop == other.Hop
        && Address < other.Address + other.Point.Bytes
        && other.Address < Address + Point.Bytes;
}

/// <summary>One way for an access to go, counted back from the newest write. The default is sequentially consistent.</summary>
/// <param name="Missed">The writes that are newer than the one that it reads.</param>
/// <param name="Passed">The writes that stay after its own.</param>
internal readonly record struct Outcome(int Missed, int Passed);
