using WeakStress.Base;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>Tells a cycle that never ends in source lines.</summary>
internal sealed class HangStory(Execution execution, FinalMemory memory)
{
    private const int MostGroups = 6;
    private const int MostSteps = 8;

    private readonly Names names = execution.Names;

    public Hazard Tell(List<Step> cycle)
    {
        var isLivelock = cycle.Exists(step => step.ChangesMemory);
        var groups = cycle
            .GroupBy(step => step.Thread)
            .Select(steps => (Thread: steps.Key, Lines: LinesOf([.. steps], isLivelock)))
            .GroupBy(thread => string.Join('\n', thread.Lines))
            .OrderByDescending(group => group.First().Lines.Count > 1)
            .ToList();
        List<StoryLine> lines = [];
        foreach (var group in groups.Take(MostGroups))
        {
            var (thread, told) = group.First();
            var others = group.Count() > 1 ? $" (like {group.Count() - 1:N0} more)" : "";
            lines.Add(told[0] with { Text = $"{names.Who(thread)}{others} {told[0].Text}" });
            lines.AddRange(told.Skip(1));
        }

        var starved = Enumerable.Range(0, execution.States.Length).Where(thread => IsLeftOut(thread, cycle));
        lines.AddRange(
            starved.DistinctBy(thread => execution.Topology.Seats[thread].Block).Take(MostGroups).Select(Starved)
        );
        var headline = isLivelock
            ? "livelock: threads can keep each other from getting on for ever"
            : "deadlock: no thread that is sure of steps can get on";
        var story = new Story(lines[0].Site, headline, [.. lines]);
        return new Hazard(
            isLivelock ? HazardKind.Livelock : HazardKind.Deadlock,
            names.KernelOf(cycle[0].Thread),
            story
        );
    }

    private bool IsLeftOut(int thread, List<Step> cycle) =>
        execution.States[thread].Status != ThreadStatus.Finished && !cycle.Exists(step => step.Thread == thread);

    private StoryLine Starved(int thread)
    {
        var next = execution.States[thread].Next;
        return next.Operation == Operation.Start
            ? new StoryLine(null, $"{names.Who(thread)} never starts, and the promise does not say that its block must")
            : new StoryLine(
                next.Site,
                $"{names.Who(thread)} gets no more steps before {Names.Place(next)}, and the promise does not say that it must"
            );
    }

    private List<StoryLine> LinesOf(List<Step> steps, bool isLivelock)
    {
        if (steps.TrueForAll(step => step.End == StepEnd.Blocked))
        {
            var meeting = steps[0].Instruction;
            var what =
                meeting.Operation == Operation.Start
                    ? "for an earlier launch"
                    : $"for other threads at {Names.Place(meeting)}";
            return [new StoryLine(meeting.Site, $"waits {what}")];
        }

        var head = (steps.Find(step => step.Instruction.Operation == Operation.LoopHead) ?? steps[0]).Instruction;
        var told = steps
            .Where(step =>
                step.Instruction
                    is { Site: not null, Operation: Operation.Access or Operation.Barrier or Operation.BarrierArrive }
            )
            .Select(step => new StoryLine(
                step.Instruction.Site,
                $"  {step.Instruction.Site!.Own().Brief()}  {Action(step, isLivelock)}"
            ));
        return
        [
            new StoryLine(head.Site, $"goes round the loop at {Names.Place(head)} for ever"),
            .. told.Distinct().Take(MostSteps),
        ];
    }

    private string Action(Step step, bool isLivelock)
    {
        var access = step.Instruction;
        if (access.Operation != Operation.Access)
        {
            return "passes a barrier";
        }

        var action = names.Action(step.Thread, access, step.Address, step.Seen, step.Written);
        if (isLivelock || !access.Reads)
        {
            return action;
        }

        var last = memory.LastWrite(execution.Graph.LocationAt(step.Address, access.Bytes));
        return last.IsInitial
            ? $"{action}, which nobody has changed"
            : $"{action}, last written by {names.Who(last.Thread)} at {Names.Place(last.Instruction)}";
    }
}
