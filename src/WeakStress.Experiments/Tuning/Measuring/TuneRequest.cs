using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tuning.Measuring;

internal sealed record TuneRequest(ImmutableArray<LitmusTest> Tests, TimeSpan Time)
{
    private static readonly string[] DefaultNames = ["MP", "LB", "SB"];

    public static TimeSpan DefaultTime => TimeSpan.FromSeconds(60);

    public TuningMethod Method { get; init; }

    /// <summary>Distances between locations to tune for. Null leaves them to the method.</summary>
    public DistanceRange? Distances { get; init; }

    public PaperPlan Paper { get; init; } = new();

    /// <summary>The three tests that the paper tunes for.</summary>
    public static ImmutableArray<LitmusTest> DefaultTests() =>
        [.. DefaultNames.Select(name => LitmusReader.Parse(BuiltInFiles.Read($"litmus/{name}.litmus")))];
}
