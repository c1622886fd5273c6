using System.Collections.Concurrent;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns;

/// <summary>A plan in its folder, and how far each of its cells is.</summary>
internal sealed class Campaign
{
    private readonly ConcurrentDictionary<string, CellState> states;
    private readonly int finishedAtStart;

    public Campaign(Plan plan, CampaignFolder folder, Provenance provenance)
    {
        (Plan, Folder, Provenance) = (plan, folder, provenance);
        states = new(plan.Cells.ToDictionary(cell => cell.Id, folder.StateOf));
        finishedAtStart = states.Values.Count(state => state.IsFinished());
    }

    public Plan Plan { get; }

    public CampaignFolder Folder { get; }

    public Provenance Provenance { get; }

    /// <summary>In the plan's order, which has each tuning before the cells that need it.</summary>
    public ImmutableArray<Cell> Unfinished => [.. Plan.Cells.Where(cell => !states[cell.Id].IsFinished())];

    public CellState Record(CellState state) => states[state.Id] = state;

    /// <summary>Takes in what other processes have finished.</summary>
    public void Refresh()
    {
        foreach (var cell in Unfinished)
        {
            Record(Folder.StateOf(cell));
        }
    }

    public CampaignDocument Summary() =>
        new()
        {
            Provenance = Provenance,
            Plan = Plan.Name,
            Ran = states.Values.Count(state => state.IsFinished()) - finishedAtStart,
            Cells = [.. Plan.Cells.Select(cell => states[cell.Id])],
        };

    /// <summary>Writes the index, from which a report learns which cells belong to the plan as it now is.</summary>
    public void Save(bool interrupted = false) =>
        AtomicFile.Replace(Folder.Index, DocumentJson.Write(Summary() with { Interrupted = interrupted }));
}
