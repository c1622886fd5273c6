using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hardening;

/// <summary>A run that failed, or in which the simulator found something.</summary>
/// <param name="Changes">Those that the application ran with, in that environment on that device.</param>
/// <param name="Defect">The most telling thing that went wrong.</param>
internal sealed record Sighting(FenceSet Changes, string Device, HuntSettings Environment, ulong Seed, Defect Defect)
{
    /// <summary>The runs that it took to see.</summary>
    public long Runs { get; init; } = 1;

    /// <summary>Those that count as findings.</summary>
    public ImmutableArray<Race> Races { get; init; } = [];

    /// <summary>Null but on a modelled machine, which a replay must build again.</summary>
    public DeviceInfo? Machine { get; init; }

    /// <summary>Null on hardware.</summary>
    public Simulation? Simulation { get; init; }

    /// <summary>With the seed, it repeats a simulated run.</summary>
    public ReorderingScript Script { get; init; } = ReorderingScript.All;

    /// <summary>It has only the reorderings that it needs to go wrong.</summary>
    public bool IsShrunk { get; init; }
}
