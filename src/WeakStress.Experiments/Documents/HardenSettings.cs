using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal enum HardenMethod
{
    /// <summary>Adds what the simulator's races and shrunk failures call for.</summary>
    Guided,

    /// <summary>Algorithm 1 of Sorensen and Donaldson (PLDI 2016).</summary>
    Paper,
}

/// <param name="Environment">For the runs on the chosen device.</param>
internal sealed record HardenSettings(HuntSettings Environment)
{
    public HardenMethod Method { get; init; }

    /// <summary>The runs that a candidate must pass at first. It grows when a longer check shows that it was too few.</summary>
    public long Iterations { get; init; } = 32;

    /// <summary>The paper's stability check, which there took an hour.</summary>
    public double StabilitySeconds { get; init; } = 20;

    /// <summary>The hunt of the patched source, and of a source in which nothing has failed yet. Null for the default.</summary>
    public long? FinalRuns { get; init; }

    /// <summary>Whether to judge the fences that are already there.</summary>
    public bool Audit { get; init; } = true;

    /// <summary>Every new fence is seq_cst, so CUDA needs only __threadfence.</summary>
    public bool FullFences { get; init; }

    /// <summary>Only failed runs count, as on hardware.</summary>
    public bool IgnoreRaces { get; init; }

    /// <summary>For the whole job. Null for no limit.</summary>
    public TimeSpan? Time { get; init; }

    public static Budget UsualFinalBudget { get; } = new(1000, TimeSpan.FromSeconds(20));

    public Budget FinalBudget() => UsualFinalBudget.Unless(FinalRuns, time: null);
}
