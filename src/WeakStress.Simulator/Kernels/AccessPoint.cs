using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.Kernels;

/// <summary>A shared or global access in a kernel's code, with all that the simulator asks about it worked out once.</summary>
internal sealed class AccessPoint(int number, MemoryStatement statement, ValueUse use)
{
    public readonly MemoryStatement Statement = statement;
    public readonly Space Space = statement.Access.Space;
    public readonly Scope Scope = statement.Access.Scope;
    public readonly ValueUse Use = use;
    public readonly ScalarType Type = statement.ValueType;
    public readonly AtomicOp Op = (statement as Atomic)?.Op ?? AtomicOp.Exchange;
    public readonly int Bytes = statement.Bytes;
    public readonly bool IsAtomic = statement.Access.IsAtomic;
    public readonly bool IsIncoherent = statement.Access.Incoherent;
    public readonly bool IsReadOnly = statement is Load { Access: { ReadOnly: true, Space: Space.Global } };
    public readonly bool IsReduction = statement.Access.Reduction;
    public readonly bool IsRemote = statement.Access.Remote;
    public readonly bool IsWidened = statement.Access.Widened;
    public readonly bool IsWhole = statement.Access.Vector is { IsWhole: true };
    public readonly bool IsHalf = statement.Access.Vector is { IsHalf: true };
    public readonly bool Acquires =
        statement is not Store && !statement.Access.Reduction && statement.Access.Order.Acquires();
    public readonly bool Releases = statement is not Load && statement.Access.Order.Releases();
    public readonly bool IsSeqCst = statement.Access.Order == Order.SeqCst;
    public readonly AccessKind Kind = statement switch
    {
        Load => AccessKind.Load,
        Store => AccessKind.Store,
        _ => AccessKind.Update,
    };

    /// <summary>Accesses that WeakStress added are never reordered and never blamed.</summary>
    public readonly bool IsUsers = statement.Site is not null;

    /// <summary>A load or store that is atomic only by being volatile, as in older CUDA.</summary>
    public readonly bool IsVolatile =
        statement is not Atomic && statement.Access is { Volatile: true, Order: Order.Relaxed };

    /// <summary>The compiler may not keep its value, so a thread can wait with it.</summary>
    public readonly bool IsPoll = statement.Access.IsAtomic || statement.Access.Volatile;

    /// <summary>It is neither atomic nor volatile, and so may take the short way through memory.</summary>
    public readonly bool IsSimple = statement.Access is { IsAtomic: false, Volatile: false };

    /// <summary>It reads shared memory, and what it finds there matters.</summary>
    public readonly bool NeedsInitialising =
        statement is { Site: not null, Access.Space: Space.Shared } and not Store
        && (use != ValueUse.Dropped || statement is Atomic { Op: not AtomicOp.Exchange });

    public int Number { get; private set; } = number;

    public bool IsInPollingLoop { get; init; }

    /// <summary>It is the only access of a polling loop, and decides when that ends.</summary>
    public bool IsSpin { get; init; }

    /// <summary>The first later access that may overtake it, if there is one.</summary>
    public MemoryStatement? Overtaker { get; init; }

    /// <summary>It is a relaxed read-modify-write that passes only accesses, so it need not be made before its result is needed.</summary>
    public bool MayBePutOff { get; init; }

    /// <summary>It is a load whose value is only the first guess of a compare-and-swap loop.</summary>
    public bool IsFirstGuess { get; init; }

    /// <summary>The primitive that makes it, where no statement of the kernel does.</summary>
    public Primitive? Owner { get; init; }

    /// <summary>An agent makes it, which a thread has started.</summary>
    public bool IsAsync { get; init; }

    public Site? Site => Statement.Site;

    public AccessPoint Renumbered(int other)
    {
        var copy = (AccessPoint)MemberwiseClone();
        copy.Number = other;
        return copy;
    }

    /// <summary>Of an access that overlaps this one. Both are aligned, so it is enough that their sizes agree.</summary>
    public bool OverlapsCompletely(AccessPoint other) =>
        IsWidened || other.IsWidened
            ? IsNarrowInSource && other.IsNarrowInSource
            : Bytes == other.Bytes && IsHalf == other.IsHalf;

    private bool IsNarrowInSource => IsWidened || Bytes < sizeof(uint);
}
