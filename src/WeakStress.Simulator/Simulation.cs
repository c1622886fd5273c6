using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Simulator.Analyses.Tracing;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Simulator;

/// <summary>All that one simulated job showed.</summary>
internal sealed record Simulation(JobResult Result)
{
    /// <summary>One for each pair of source sites, warnings among them.</summary>
    public ImmutableArray<Race> Races { get; init; } = [];

    public ImmutableArray<Hazard> Hazards { get; init; } = [];

    /// <summary>Volatile accesses that touched a word on which some thread waited, and so are signals and not data.</summary>
    public ImmutableHashSet<Site> Signals { get; init; } = [];

    public int ReorderingCount { get; init; }

    /// <summary>The reorderings that a seed made, by the names that a <see cref="ReorderingScript"/> takes.</summary>
    public ImmutableArray<int> ReorderingNames { get; init; } = [];

    public ImmutableArray<ReorderingPoint> ReorderingPoints { get; init; } = [];

    /// <summary>The first few, where <see cref="SimulatorOptions.Explain"/> was set.</summary>
    public ImmutableArray<Reordering> Reorderings { get; init; } = [];

    /// <summary>How often the shared and global accesses and the fences at each site ran, where they were counted.</summary>
    public IReadOnlyDictionary<Site, long> SiteCounts { get; init; } = ImmutableDictionary<Site, long>.Empty;

    /// <summary>One for each of the user's launches, where <see cref="SimulatorOptions.Traces"/> was set.</summary>
    public ImmutableArray<LaunchTrace> Traces { get; init; } = [];

    /// <summary>Null unless a plan steered it.</summary>
    public ForcedRun? Forced { get; init; }

    /// <summary>All that repeats the run. Null where they were not recorded, or were too many.</summary>
    public Choices? Choices { get; init; }

    /// <summary>Null but on a modelled machine.</summary>
    public MachineCost? Cost { get; init; }

    /// <summary>How often the scheduler chose who runs next.</summary>
    public long Turns { get; init; }

    /// <summary>The job was ended by its timeout or turn limit, and not by proof that it was stuck.</summary>
    public bool RanOutOfTime { get; init; }

    /// <summary>A hash of the schedule, by which a replay knows that it was exact.</summary>
    public ulong Fingerprint { get; init; }
}
