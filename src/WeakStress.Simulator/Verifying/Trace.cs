using WeakStress.Base;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>Tells the accesses by which the threads of a replayed execution dealt with each other.</summary>
internal sealed class Trace(Execution execution)
{
    private const int MostLines = 24;

    private readonly ExecutionGraph graph = execution.Graph;
    private readonly SearchPass pass = execution.Pass;

    /// <summary>For a stage that has ended well.</summary>
    public void Keep(FinalMemory? final)
    {
        var interleaving = new Interleaving(graph, final);
        var isSequential = interleaving.Exists();
        pass.WasSequential &= isSequential;
        var order = isSequential == true ? interleaving.Order : graph.Events;
        pass.Told.AddRange(order.Where(IsTold).Select(access => Line(access, tellsSource: isSequential != true)));
    }

    public Finding Tell(Finding finding, FinalMemory? final)
    {
        Keep(final);
        var lines = pass.Told.TakeLast(MostLines).ToList();
        if (pass.Told.Count > MostLines)
        {
            lines.Insert(0, new StoryLine(null, $"{pass.Told.Count - MostLines:N0} earlier ones are left out"));
        }

        if (finding.Race is { } race && WhatWouldOrder(race.Cause) is { } advice)
        {
            lines.Add(new StoryLine(null, $"in this execution the two would be ordered {advice}"));
        }

        var headline =
            pass.WasSequential == false
                ? "the accesses by which its threads met, whose values no interleaving gives"
                : "the accesses by which its threads met";
        return finding with
        {
            Trace = lines.Count == 0 ? null : new Story(null, headline, [.. lines]),
            IsSequential = pass.WasSequential,
        };
    }

    private static string? WhatWouldOrder(RaceCause cause) =>
        new Dictionary<RaceCause, string>
        {
            [RaceCause.NoRelease] = "if these atomic writes released, and their readers acquired",
            [RaceCause.NoAcquire] = "if these atomic reads acquired",
            [RaceCause.FenceTooNarrow] = "if the fences had a wider scope",
            [RaceCause.AtomicTooNarrow] = "if the atomics had a wider scope",
            [RaceCause.WrongSpace] = "if the fences and barriers ordered both global and shared memory",
        }.GetValueOrDefault(cause);

    private static bool IsTold(Event access) =>
        access is { Location.IsContended: true, Instruction.Site: not null }
        && (access.Writes || access.Source is not null);

    private StoryLine Line(Event access, bool tellsSource)
    {
        var names = execution.Names;
        var instruction = access.Instruction;
        var action = names.Action(
            access.Thread,
            instruction,
            access.Location!.Address,
            access.Seen,
            access.Writes ? access.Written : null
        );
        var source = access.Source switch
        {
            null => "",
            _ when !tellsSource || access.Source.Thread == access.Thread && !access.Source.IsInitial => "",
            { IsInitial: true } => ", its first value",
            var write => $", as written by {names.Who(write.Thread)}{(write.Stamp > access.Stamp ? " below" : "")}",
        };
        return new StoryLine(
            instruction.Site,
            $"{instruction.Site!.Own().Brief()}  {names.Who(access.Thread)} {action}{source}"
        );
    }
}
