namespace WeakStress.Litmus.Generating.Fpga;

/// <summary>
/// Gives a program its locations and outcomes. If no event of a forbidden execution can go, one cycle passes through all its
/// accesses. Each edge is an order within a thread, or communication through a location.
/// </summary>
internal sealed class FpgaCycles(FpgaSketch program)
{
    private readonly ImmutableArray<Step> steps = program.Steps;
    private readonly int[] accesses =
    [
        .. Enumerable.Range(0, program.Steps.Length).Where(number => program.Steps[number].Kind != StepKind.Fence),
    ];

    public IEnumerable<(FpgaSketch Sketch, string Cycle)> All()
    {
        var fences = Enumerable.Range(0, program.Trace.Length / 2).Except(accesses);
        var mayNeedFences = fences.All(fence =>
            accesses.Any(write => steps[write].Kind == StepKind.Write && IsAnsweredBefore(write, fence))
            && accesses.Any(later => IsAnsweredBefore(fence, later))
        );
        return mayNeedFences && accesses.Length > 1 && steps[accesses[0]].IsOnFpga
            ? from cycle in Extend([], accesses[0])
            let runs = RunsOf(cycle)
            where runs.Count > 0 && runs.TrueForAll(IsPlausible)
            select (Locate(runs), string.Join(' ', cycle.Select(NameOf)))
            : [];
    }

    private IEnumerable<ImmutableArray<Edge>> Extend(ImmutableArray<Edge> path, int from)
    {
        var isLast = path.Length == accesses.Length - 1;
        var targets = isLast ? accesses[..1] : accesses.Where(to => to != from && path.All(edge => edge.From != to));
        foreach (var to in targets)
        {
            foreach (var edge in EdgesBetween(from, to))
            {
                foreach (var cycle in isLast ? [path.Add(edge)] : Extend(path.Add(edge), to))
                {
                    yield return cycle;
                }
            }
        }
    }

    private IEnumerable<Edge> EdgesBetween(int from, int to)
    {
        if (MayBeOrdered(from, to))
        {
            yield return new Edge(from, to, IsOrder: true);
        }

        // A processor is entered at its first access, and left at its last.
        var hasWrite = steps[from].Kind == StepKind.Write || steps[to].Kind == StepKind.Write;
        if (hasWrite && !accesses.Any(other => FollowsOnCpu(from, other) || FollowsOnCpu(other, to)))
        {
            yield return new Edge(from, to, IsOrder: false);
        }
    }

    private bool FollowsOnCpu(int earlier, int later) =>
        earlier < later && !steps[earlier].IsOnFpga && steps[earlier].Thread == steps[later].Thread;

    /// <summary>Whether any model could keep the two in order. The model itself decides whether it does.</summary>
    private bool MayBeOrdered(int from, int to) =>
        FollowsOnCpu(from, to)
        || (
            IsAnsweredBefore(from, to)
            && (
                steps[from].Kind == StepKind.Read
                || steps[from].Channel == steps[to].Channel
                || program.Trace.Any(fence =>
                    steps[fence].Kind == StepKind.Fence && IsAnsweredBefore(from, fence) && IsAnsweredBefore(fence, to)
                )
            )
        );

    private bool IsAnsweredBefore(int one, int other) =>
        steps[one].IsOnFpga
        && steps[other].IsOnFpga
        && program.Trace.LastIndexOf(one) < program.Trace.LastIndexOf(other);

    /// <summary>The stretches between edges of order. Each is on a location of its own.</summary>
    private static List<int[]> RunsOf(ImmutableArray<Edge> cycle)
    {
        List<int[]> runs = [];
        foreach (var (place, start) in cycle.Index().Where(entry => entry.Item.IsOrder))
        {
            var onward = cycle.Concat(cycle).Skip(place + 1).TakeWhile(edge => !edge.IsOrder);
            runs.Add([start.To, .. onward.Select(edge => edge.To)]);
        }

        return runs;
    }

    // Any longer run has a short cut, which leaves one of its accesses to spare.
    private bool IsPlausible(int[] run) =>
        run.Length <= 2
        || (
            run is [_, var middle, var last]
            && steps[middle].Kind == StepKind.Write
            && steps[last].Kind == StepKind.Read
        );

    private FpgaSketch Locate(List<int[]> runs)
    {
        var located = steps.ToBuilder();
        foreach (var (location, run) in runs.Index())
        {
            var written = 0;
            foreach (var number in run)
            {
                var isWrite = steps[number].Kind == StepKind.Write;
                written += isWrite ? 1 : 0;
                located[number] = steps[number] with
                {
                    Location = location,
                    Value = isWrite || run.Length > 1 ? written : null,
                };
            }
        }

        return program with
        {
            Steps = located.ToImmutable(),
        };
    }

    private string NameOf(Edge edge) =>
        (edge.IsOrder, steps[edge.From].Kind == StepKind.Write, steps[edge.To].Kind == StepKind.Write) switch
        {
            (true, _, _) => "Po",
            (false, true, true) => "Co",
            (false, true, false) => "Rf",
            (false, false, _) => "Fr",
        };

    private sealed record Edge(int From, int To, bool IsOrder);
}
