using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating.Fpga;

/// <summary>Lists programs of one FPGA and some processors, before they have locations or an outcome.</summary>
internal static class FpgaPrograms
{
    /// <summary>In a test with nothing to spare, a processor has at most two accesses, and a fence only where TSO needs one.</summary>
    private static readonly StepKind[][] Processors =
    [
        [StepKind.Write],
        [StepKind.Read],
        [StepKind.Write, StepKind.Write],
        [StepKind.Write, StepKind.Read],
        [StepKind.Read, StepKind.Write],
        [StepKind.Read, StepKind.Read],
        [StepKind.Write, StepKind.Fence, StepKind.Read],
    ];

    /// <param name="events">Just so many. A request and its response are two.</param>
    public static IEnumerable<FpgaSketch> Of(int events, int mostProcessors) =>
        from pairs in Enumerable.Range(1, events / 2)
        from processors in ProcessorSteps(events - (2 * pairs), thread: 1, mostProcessors, firstShape: 0)
        from requests in Requests([], pairs)
        from trace in Traces([], pairs)
        select new FpgaSketch([.. requests, .. processors], trace);

    private static IEnumerable<Step[]> ProcessorSteps(int events, int thread, int lastThread, int firstShape)
    {
        if (events == 0)
        {
            return
            [
                [],
            ];
        }

        return from shape in Enumerable.Range(firstShape, Processors.Length - firstShape)
            where thread <= lastThread && Processors[shape].Length <= events
            from rest in ProcessorSteps(events - Processors[shape].Length, thread + 1, lastThread, shape)
            select (Step[])[.. Processors[shape].Select(kind => new Step(kind, thread)), .. rest];
    }

    // Channels are alike, so each request takes one that is in use, or the next.
    private static IEnumerable<ImmutableArray<Step>> Requests(ImmutableArray<Step> chosen, int pairs)
    {
        if (chosen.Length == pairs)
        {
            return [chosen];
        }

        var channels = Math.Min(FpgaMessage.Channels, (chosen.Max(step => step.Channel) ?? 0) + 1);
        var steps =
            from kind in Enum.GetValues<StepKind>()
            from channel in Enumerable.Range(1, channels)
            select new Step(kind, Thread: 0, channel);
        return steps.Append(new Step(StepKind.Fence, Thread: 0)).SelectMany(step => Requests(chosen.Add(step), pairs));
    }

    private static IEnumerable<ImmutableArray<int>> Traces(ImmutableArray<int> begun, int pairs)
    {
        if (begun.Length == 2 * pairs)
        {
            return [begun];
        }

        // The next request, or the response to any that has none yet.
        return Enumerable
            .Range(0, Math.Min(pairs, begun.Distinct().Count() + 1))
            .Where(number => begun.Count(other => other == number) < 2)
            .SelectMany(number => Traces(begun.Add(number), pairs));
    }
}
