using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

internal sealed record CostDocument() : Document(KindName)
{
    public const string KindName = "cost";

    public required string Application { get; init; }

    /// <summary>Null for an application that was built in memory.</summary>
    public string? Manifest { get; init; }

    /// <summary>Those given besides the manifest's own.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    public bool WholeVectors { get; init; }

    /// <summary>Null where the user named no chip.</summary>
    public string? Arch { get; init; }

    /// <summary>Null but for CUDA C++.</summary>
    public StoredRoute? Compiled { get; init; }

    public required string Device { get; init; }

    /// <summary>On an idle device.</summary>
    public required ImmutableArray<VariantCost> Variants { get; init; }

    /// <summary>The same under stress; empty where none was asked for.</summary>
    public ImmutableArray<VariantCost> Stressed { get; init; } = [];

    /// <summary>Empty but for modelled machines. <see cref="Variants"/> are then those of the first.</summary>
    public ImmutableArray<MachineCosts> Machines { get; init; } = [];

    /// <summary>The environment of <see cref="Stressed"/>.</summary>
    public required HuntSettings Settings { get; init; }

    /// <summary>Whether "none" kept the fences that the source has.</summary>
    public bool KeptFences { get; init; }

    /// <summary>Where the empirical fences came from.</summary>
    public EmpiricalFences? Empirical { get; init; }

    /// <summary>NVML or RAPL; null where no energy was read.</summary>
    public string? Meter { get; init; }

    public bool Interrupted { get; init; }

    /// <summary>Why the figures deserve less trust than they seem to, or are missing.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>A run without fences is expected to fail now and then. One with them is a finding.</summary>
    public bool HasFinding() =>
        Empirical?.Verdict == HardenVerdict.Incurable
        || IdleVariants().Concat(Stressed).Any(variant => variant is { Name: not VariantName.None, Failures: > 0 });

    /// <summary>Whether the device failed, or a variant was never timed. Under stress, "none" is expected to fail.</summary>
    public bool LacksEvidence() =>
        IdleVariants()
            .Concat(Stressed)
            .SelectMany(variant => variant.Lost)
            .Any(lost => lost.Outcome == RunOutcome.DriverError)
        || (
            !Interrupted
            && IdleVariants()
                .Concat(Stressed.Where(variant => variant is not { Name: VariantName.None, Failures: > 0 }))
                .Any(variant => variant.Runs == 0)
        );

    private IEnumerable<VariantCost> IdleVariants() =>
        Machines.IsEmpty ? Variants : Machines.SelectMany(machine => machine.Variants);
}

internal enum VariantName
{
    None,
    Empirical,
    Conservative,
}

/// <summary>What one run costs. Each figure is a median, and null where nothing was measured.</summary>
internal sealed record VariantCost(VariantName Name)
{
    /// <summary>The sum of a run's launches, by the device's timer.</summary>
    public double? Seconds => Time?.Value;

    public double? Joules => Energy?.Value;

    public Median? Time { get; init; }

    /// <summary>Its time over that of "none" in the same round, which cancels the machine's drift.</summary>
    public Median? TimeRatio { get; init; }

    public Median? Energy { get; init; }

    public Median? EnergyRatio { get; init; }

    /// <summary>This and the next five are only for a modelled machine, which has no seconds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Cycles => ModelledTime?.Value;

    /// <summary>In cycles.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Median? ModelledTime { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Median? CycleRatio { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CacheActions? Flushes { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CacheActions? Invalidations { get; init; }

    /// <summary>No run passed, so the figures are those of runs that ended with a wrong result.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool CountsWrongRuns { get; init; }

    /// <summary>Fences and ordered atomics in its kernels.</summary>
    public int? Fences { get; init; }

    /// <summary>The runs that passed and were timed.</summary>
    public int Runs { get; init; }

    /// <summary>Runs that failed, in trials and warm-up too.</summary>
    public long Failures { get; init; }

    public ImmutableArray<Symptom> Symptoms { get; init; } = [];

    public ImmutableArray<LostRuns> Lost { get; init; } = [];

    /// <summary>Loads and stores that stress really made.</summary>
    public long StressAccesses { get; init; }
}

/// <summary>What hardening made of the application.</summary>
/// <param name="Device">The one that it was hardened on.</param>
/// <param name="File">The stored result that was read; null where the search was made just now.</param>
internal sealed record EmpiricalFences(
    string Device,
    string? File,
    HardenVerdict Verdict,
    ImmutableArray<PlacedFence> Fences
)
{
    public static EmpiricalFences Of(HardenDocument harden, string? file) =>
        new(harden.Device, file, harden.Verdict, [.. harden.Fences.Select(fence => fence with { Witness = null })]);

    /// <summary>Whether there is a hardened application to measure.</summary>
    public bool AreFound() => Verdict is not (HardenVerdict.Incurable or HardenVerdict.Inconclusive);
}
