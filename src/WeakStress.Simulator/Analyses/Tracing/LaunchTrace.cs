using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Analyses.Tracing;

/// <summary>What the threads of launches that may overlap did that others could see. Memory on which no threads meet is left out.</summary>
/// <param name="Kernels">One for each launch.</param>
/// <param name="Steps">In the order in which they were issued, which is program order in each thread.</param>
/// <param name="IsComplete">False where the launch went on after the room for steps was used up.</param>
internal sealed record LaunchTrace(
    ImmutableArray<Kernel> Kernels,
    ImmutableArray<TraceStep> Steps,
    ImmutableArray<TracedLocation> Locations,
    bool IsComplete
);

/// <param name="Block">Among those of all the trace's launches.</param>
internal readonly record struct TracedThread(int Block, int Index)
{
    /// <summary>Its place among the trace's launches.</summary>
    public int Launch { get; init; }

    public int BlockInLaunch { get; init; }

    public int Device { get; init; }

    /// <summary>The first block of its cluster. Null where each block is a cluster of its own.</summary>
    public int? Cluster { get; init; }

    public int WarpLanes { get; init; } = Kernel.WarpSize;

    public int Warp => Index / WarpLanes;

    /// <summary>The narrowest scope that holds both.</summary>
    public Scope DistanceTo(TracedThread other)
    {
        if (Device != other.Device)
        {
            return Scope.System;
        }

        if (Block != other.Block)
        {
            return Cluster is not null && Cluster == other.Cluster ? Scope.Cluster : Scope.Device;
        }

        return Warp == other.Warp ? Scope.Subgroup : Scope.Block;
    }
}

/// <summary>One run of an access, a fence or a barrier, or a wait for other launches. A launch's start is such a wait, of all its threads.</summary>
/// <param name="thread">For a barrier, one of those that met.</param>
internal sealed class TraceStep(int index, TracedThread thread, Statement statement)
{
    public int Index => index;

    public TracedThread Thread => thread;

    public Statement Statement => statement;

    /// <summary>Of a warp barrier.</summary>
    public ulong Lanes { get; init; }

    /// <summary>Of an arrival or a wait at a cluster's barrier.</summary>
    public int Phase { get; init; }

    /// <summary>Of a wait for other launches: those that have ended by then.</summary>
    public ImmutableHashSet<int>? Ended { get; init; }

    /// <summary>Null unless it is an access.</summary>
    public AccessPoint? Point { get; init; }

    /// <summary>Null unless it is an access that took effect.</summary>
    public TracedLocation? Location { get; set; }

    /// <summary>Its place in the location's list.</summary>
    public int Place { get; set; }

    /// <summary>The location's writes up to it, with its own. So a read has the version of the write that it saw.</summary>
    public int Version { get; set; }

    public bool Reads => statement is Load or Atomic;

    /// <summary>A failed compare-exchange does not.</summary>
    public bool Writes { get; set; }

    /// <summary>It writes, and is not a read-modify-write that puts back what it read.</summary>
    public bool Alters { get; set; }

    /// <summary>Whether coherence and reads-from put it before another access to its location.</summary>
    public bool Precedes(TraceStep other) =>
        Version < other.Version || (Version == other.Version && Writes && !other.Writes);
}

/// <summary>All the accesses that start at one address.</summary>
internal sealed class TracedLocation(Space space, Lazy<string?> name)
{
    public Space Space => space;

    /// <summary>What the source calls it.</summary>
    public string? Name => name.Value;

    /// <summary>The writes in coherence order, each followed by the reads that saw it. A read-modify-write saw the write before it.</summary>
    public List<TraceStep> Accesses { get; } = [];

    /// <summary>In coherence order.</summary>
    public List<TraceStep> Writes { get; } = [];
}
