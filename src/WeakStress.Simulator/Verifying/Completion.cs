using WeakStress.Simulator.Verifying.Graphs;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>Hands each memory that a whole execution may leave to the next stage, or after the last to the judge.</summary>
internal sealed class Completion(Execution execution)
{
    private const int MostMemories = 4096;

    private readonly SearchPass pass = execution.Pass;
    private readonly ExecutionGraph graph = execution.Graph;
    private readonly Route route = execution.Route;

    public ExecutionEnd Finish()
    {
        Hazards.CheckAbsentBlocks(execution);
        execution.Accesses.Races.CheckVolatileData();
        List<FinalMemory> finals =
        [
            .. FinalMemory
                .All(
                    graph,
                    location => !Topology.IsShared(location.Address),
                    pass.Tick,
                    () => execution.Accesses.Postponements.Widen(default)
                )
                .Take(MostMemories + 1),
        ];
        if (finals.Count > MostMemories)
        {
            pass.Note(
                new Limit(LimitKind.Size, $"one execution can leave more than {MostMemories:N0} different memories")
            );
        }

        var offer = new Offer(route.Stage, route.Last, finals.Count);
        var scripted = route.Scripted(offer);
        var end = ExecutionEnd.Complete;
        foreach (var (choice, final) in finals.Index())
        {
            if ((scripted ?? choice) == choice && HandOn(final, new Decision(offer, choice)))
            {
                end = ExecutionEnd.HandedOn;
            }
        }

        return end;
    }

    /// <returns>Whether another stage follows.</returns>
    private bool HandOn(FinalMemory final, Decision decision)
    {
        var stage = route.Stage;
        var isLast = stage.Index + 1 >= pass.Job.Stages.Length;
        if (
            (isLast && pass.Options.Judge is null)
            || (pass.Options.IsSequential && new Interleaving(graph, final).Exists() == false)
        )
        {
            return false;
        }

        var changes = final.Changes();
        if (!pass.IsNewMemory(stage.Index, stage.Memory.HashWith(changes)))
        {
            return false;
        }

        var memory = stage.Memory.With(changes);
        if (!isLast)
        {
            if (pass.Script is not null)
            {
                new Trace(execution).Keep(final);
            }

            pass.Frontier.Add(new Branch(new Stage(stage.Index + 1, memory, decision), decision));
            return true;
        }

        if (pass.Job.Judge(memory, pass.Options.Judge!) is { } complaint)
        {
            var finding = new Finding { Complaint = complaint, Recording = Recording.Of(pass.Reach, decision) };
            throw new FindingException(pass.Script is null ? finding : new Trace(execution).Tell(finding, final));
        }

        return false;
    }
}
