using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>A value on its way through a memory system.</summary>
/// <param name="Origin">Names the atomic write that it comes from, for the race checker. A memory system only carries it along.</param>
internal readonly record struct Datum(ulong Bits, object? Origin);

/// <summary>An access as a memory system is asked for it.</summary>
internal readonly ref struct MemoryAccess
{
    private readonly ref readonly Request request;

    public MemoryAccess(
        Port port,
        ref readonly Request request,
        long address,
        AccessKind kind,
        Scope scope,
        object? origin
    )
    {
        this.request = ref request;
        Port = port;
        Address = address;
        Kind = kind;
        Scope = scope;
        Origin = origin;
    }

    public Port Port { get; }

    /// <summary>Each block's shared memory has addresses of its own, above all global ones.</summary>
    public long Address { get; }

    /// <summary>A vector that must stay whole comes as updates, which every machine makes at once.</summary>
    public AccessKind Kind { get; }

    public Scope Scope { get; }

    /// <summary>Of what it writes.</summary>
    public object? Origin { get; }

    public AccessPoint Point => request.Point;

    public int Bytes => request.Point.Bytes;

    public bool IsAtomic => Point.IsAtomic || Kind == AccessKind.Update;

    /// <summary>It is atomic, and its scope holds threads that have another L1.</summary>
    public bool IsWide => IsAtomic && Scope > Scope.Cluster;

    /// <summary>Its thread may be waiting for another's write.</summary>
    public bool Polls => Point.IsPoll || Point.IsInPollingLoop;

    /// <summary>Null for a load, and for a compare-exchange that fails.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Datum? Written(ulong seen) => request.Written(seen) is { } bits ? new Datum(bits, Origin) : null;
}
