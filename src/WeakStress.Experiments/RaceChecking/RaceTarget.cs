using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Simulator;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>A job that is to be checked for races, in its source's terms.</summary>
/// <param name="MemoryBytes">As in <see cref="Job"/>. The check keeps its own words above.</param>
/// <param name="Launches">One for each of the job's.</param>
internal sealed record RaceTarget(
    long MemoryBytes,
    ImmutableArray<MemoryRange> Allocations,
    ImmutableArray<SourceLaunch> Launches
)
{
    /// <summary>What the source calls an address, such as "c[0]", given the launch's index. Buffers are chosen by these names.</summary>
    public Func<int, Space, long, string?>? NameOf { get; init; }

    /// <summary>The size of the floats in the buffer at a global address, if it holds floats.</summary>
    public Func<long, int?>? FloatBytesAt { get; init; }

    /// <summary>For a job whose kernels have had no pass that renumbers threads.</summary>
    public static RaceTarget Of(Job job) =>
        new(
            job.MemoryBytes,
            job.Allocations,
            [
                .. job.Launches.Select(launch => new SourceLaunch(launch.Kernel.Kernel, launch.Blocks, launch.Arguments)
                {
                    Order = launch.Order,
                }),
            ]
        );
}

/// <summary>A launch before any pass.</summary>
internal sealed record SourceLaunch(Kernel Kernel, int Blocks, ImmutableArray<Constant> Arguments)
{
    /// <summary>Null where it follows the launch before it.</summary>
    public LaunchOrder? Order { get; init; }

    /// <summary>By a parameter's index, the allocation that it points into. Without these, more memory needs a shadow.</summary>
    public ImmutableSortedDictionary<int, MemoryRange> Pointers { get; init; } =
        ImmutableSortedDictionary<int, MemoryRange>.Empty;

    /// <summary>Makes the kernel that the job launches again, with the given pass after its guards and before its stress.</summary>
    public Func<Func<Kernel, Kernel>, Kernel>? WithPasses { get; init; }
}

/// <summary>What one checked job showed.</summary>
/// <param name="Found">The job's own result, with its races and signals as sim would give them.</param>
internal sealed record RaceCheckResult(Simulation Found)
{
    /// <summary>Why some races may have been missed; null for a complete check.</summary>
    public string? Gap { get; init; }

    public long LoggedSteps { get; init; }

    public bool WasSimulated { get; init; }
}
