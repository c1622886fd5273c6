using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>A thread carries out those before <see cref="LoopHead"/> by itself.</summary>
internal enum Operation
{
    Assign,
    Jump,
    JumpIf,
    JumpUnless,

    /// <summary>Jumps over a check of ours that passes. The source has no branch here, so nothing depends on it.</summary>
    Guard,
    PrivateLoad,
    PrivateStore,
    LoopHead,
    Access,
    Fence,
    Start,
    Barrier,

    /// <summary>At a named barrier. The lanes of a warp make it together.</summary>
    BarrierArrive,

    /// <summary>For the round of the arrival just before it.</summary>
    BarrierWait,
    Warp,
    ClusterArrive,
    ClusterWait,
    LaunchDependents,
    WaitForPrimary,
    Fail,
    DivisionByZero,
    Unsupported,
    Exit,
}

/// <summary>An expression, with the registers that it reads. Its value is zero-extended.</summary>
internal sealed record Operand(Func<ulong[], ulong> Evaluate, int[] Registers);

/// <summary>One step of a kernel, with all that the search asks about it worked out once.</summary>
internal sealed class Instruction(Operation operation, Statement statement)
{
    public Operation Operation { get; } = operation;

    public Statement Statement { get; } = statement;

    public Site? Site => Statement.Site;

    public int Target { get; init; }

    /// <summary>The register that takes the result.</summary>
    public int? Result { get; set; }

    /// <summary>An address, a condition, a warp's mask, a barrier's number or an assigned value.</summary>
    public Operand? First { get; set; }

    /// <summary>What is stored, added or passed to other lanes.</summary>
    public Operand? Second { get; set; }

    /// <summary>What a compare-exchange expects, the lane that a shuffle reads, or a barrier's count of threads.</summary>
    public Operand? Third { get; set; }

    /// <summary>At a loop's head or an atomic read, the registers whose values may still be used.</summary>
    public List<int> Live { get; } = [];

    public Access Access { get; init; }

    public int Bytes { get; init; }

    public AtomicOp? Update { get; init; }

    public bool Reads { get; init; }

    public bool MayWrite { get; init; }

    public bool IsAtomic { get; init; }

    public bool Acquires { get; init; }

    public bool Releases { get; init; }

    public Scope Scope { get; init; }

    public Spaces Spaces { get; init; } = Spaces.All;

    /// <summary>It is, or is in, a loop that may wait for another thread.</summary>
    public bool Polls { get; init; }

    public bool IsFirstGuess { get; init; }

    public bool IsDropped { get; init; }

    public bool IsWaitedOn { get; init; }

    public bool NeedsInitialising { get; init; }

    /// <summary>An update whose result is dropped and which acquires nothing, so its order among its like tells nobody anything.</summary>
    public bool Commutes { get; set; }

    /// <summary>From here the thread may still acquire.</summary>
    public bool AcquiresAhead { get; set; }

    /// <summary>From here the thread may still write, or meet others.</summary>
    public bool ActsAhead { get; set; }

    /// <summary>An arrival at a named barrier that is the first half of a wait.</summary>
    public bool WaitsNext { get; set; }

    public bool IsMeeting =>
        Operation
            is Operation.Start
                or Operation.Barrier
                or Operation.BarrierArrive
                or Operation.BarrierWait
                or Operation.Warp
                or Operation.ClusterWait
                or Operation.WaitForPrimary;

    public bool IsVolatile => Update is null && Access is { Volatile: true, Order: Order.Relaxed };

    /// <summary>What an access leaves in memory where it finds this; null if it does not write.</summary>
    public ulong? Written(ulong found, ulong operand, ulong expected) =>
        Update switch
        {
            null => MayWrite ? operand & Bits.OfBytes(Bytes) : null,
            AtomicOp.CompareExchange when found != expected => null,
            { } op => ScalarArithmetic.Modify(op, ((Atomic)Statement).ValueType, found, operand, expected),
        };
}
