using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

internal enum EventKind
{
    Read,
    Write,
    Fence,
    Barrier,
}

/// <summary>A node of an execution graph. A read-modify-write is a read, then a write.</summary>
/// <param name="Thread">Negative for the write of a location's initial value.</param>
/// <param name="Position">Among its thread's events.</param>
internal sealed record MemoryEvent(EventKind Kind, int Thread, int Position, Semantics Semantics)
{
    public Instruction? Source { get; init; }

    public Location? Location { get; init; }

    /// <summary>The virtual address: a location's name, or that of a generic alias.</summary>
    public string? Address { get; init; }

    /// <summary>What a write stores, or a barrier's id.</summary>
    public Term? Value { get; init; }

    /// <summary>How many threads must arrive at a barrier, where not all.</summary>
    public int? Quorum { get; init; }

    /// <summary>One half of a read-modify-write that writes.</summary>
    public bool IsUpdate { get; init; }

    // The reads of its thread that it depends on, a bit for each position.
    public UInt128 AddressReads { get; init; }

    public UInt128 DataReads { get; init; }

    public UInt128 ControlReads { get; init; }

    /// <summary>How often its thread had jumped back by then, which tells two evaluations of an expression apart.</summary>
    public int Lap { get; init; }

    public bool IsInitial => Thread < 0;

    public bool IsAccess => Kind is EventKind.Read or EventKind.Write;

    public bool Waits => Source is ControlBarrier { Waits: true };

    public Order Order => Semantics.Order;

    /// <summary>Whether the two, of one thread, belong to operands that C does not sequence.</summary>
    public bool IsUnsequencedWith(MemoryEvent other) =>
        Source is { OperandPlaces.IsEmpty: false }
        && Lap == other.Lap
        && OperandPlace.AreUnsequenced(Source, other.Source!);

    public bool Has(string tag) => Semantics.Tags.Contains(tag);
}
