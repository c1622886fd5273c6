using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>What a method ends with, before it is confirmed.</summary>
internal sealed record MethodResult(RunSettings Winner, ImmutableArray<RatePoint> Progress)
{
    public PaperStages? Stages { get; init; }

    public ImmutableArray<string> Notes { get; init; } = [];
}
