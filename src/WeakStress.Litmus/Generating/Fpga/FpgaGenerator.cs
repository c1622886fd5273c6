using WeakStress.Litmus.Oracle;

namespace WeakStress.Litmus.Generating.Fpga;

/// <summary>A forbidden test, the cycle that it breaks, and its allowed twins.</summary>
internal sealed record FpgaFamily(FpgaSketch Forbidden, string Cycle, ImmutableArray<FpgaSketch> Twins);

/// <summary>
/// The method of Iorga's thesis: the forbidden executions up to a size from which no event can go, and what is left of them
/// without their fences.
/// </summary>
internal sealed class FpgaGenerator(MemoryModel model, CancellationToken cancellation)
{
    public const int FewestEvents = 4;
    public const int MostEvents = 9;
    public const int DefaultEvents = 8;

    private readonly Dictionary<string, bool> isForbidden = [];

    /// <summary>Lazily, from the smallest, and no two the same.</summary>
    public IEnumerable<FpgaFamily> Families(int mostEvents, int mostThreads)
    {
        HashSet<string> given = [];
        foreach (var events in Enumerable.Range(FewestEvents, mostEvents - FewestEvents + 1))
        {
            foreach (var program in FpgaPrograms.Of(events, mostThreads - 1))
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (var (sketch, cycle) in new FpgaCycles(program).All())
                {
                    if (IsMinimal(sketch) && given.Add(Identity(sketch)))
                    {
                        yield return new FpgaFamily(sketch, cycle, [.. Twins(sketch).DistinctBy(twin => twin.Name())]);
                    }
                }
            }
        }
    }

    /// <summary>The same for sketches that differ only in the order of their processors.</summary>
    private static string Identity(FpgaSketch sketch)
    {
        var fpga = sketch.Steps.Where(step => step.IsOnFpga).ToList();
        var processors = sketch.Steps.Skip(fpga.Count).GroupBy(step => step.Thread).ToImmutableList();
        return Orders(processors)
            .Select(order => (sketch with { Steps = [.. fpga, .. order] }).Name())
            .Min(StringComparer.Ordinal)!;

        static IEnumerable<IEnumerable<Step>> Orders(ImmutableList<IGrouping<int, Step>> rest) =>
            rest.IsEmpty
                ?
                [
                    [],
                ]
                : rest.SelectMany(first => Orders(rest.Remove(first)).Select(first.Concat));
    }

    private static IEnumerable<FpgaSketch> Twins(FpgaSketch sketch) =>
        from number in Enumerable.Range(0, sketch.Steps.Length)
        where sketch.Steps[number].Kind == StepKind.Fence
        let twin = sketch.Without(number)
        from weaker in Twins(twin).Prepend(twin)
        select weaker;

    // The smaller sketches come again and again, so asking about them first is nearly free.
    private bool IsMinimal(FpgaSketch sketch) =>
        !Enumerable.Range(0, sketch.Steps.Length).Any(number => IsForbidden(sketch.Without(number)))
        && IsForbidden(sketch)
        && !IsForbidden(WithAnyOutcome(sketch));

    /// <summary>If even this is forbidden, the responses cannot come in this order, and no run could show the test.</summary>
    private static FpgaSketch WithAnyOutcome(FpgaSketch sketch) =>
        sketch with
        {
            Steps =
            [
                .. sketch
                    .Steps.Where(step => step.IsOnFpga)
                    .Select(
                        (step, number) =>
                            step with
                            {
                                Location = number,
                                Value = step.Kind == StepKind.Write ? 1 : null,
                            }
                    ),
            ],
        };

    private bool IsForbidden(FpgaSketch sketch)
    {
        var name = sketch.Name();
        if (!isForbidden.TryGetValue(name, out var forbidden))
        {
            forbidden = Checker.Rule(sketch.ToTest(), model, cancellation) == Ruling.Forbidden;
            isForbidden[name] = forbidden;
        }

        return forbidden;
    }
}
