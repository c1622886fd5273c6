using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Advising;

internal sealed record TrialRun(ulong Seed, RunOutcome Outcome, Site? Site, Simulation Simulation);

/// <summary>A changed application, compiled for the simulator.</summary>
internal interface IVariant : IDisposable
{
    /// <summary>The runs in order, up to the first that is no evidence.</summary>
    IEnumerable<TrialRun> Run(IEnumerable<ulong> seeds);

    /// <summary>The reorderings of a smaller run that fails in the same way.</summary>
    ImmutableArray<Simulator.Findings.Reordering> Shrink(TrialRun failing);
}

/// <summary>All that the runs with one set of remedies have shown.</summary>
internal sealed class Trial(ImmutableArray<Remedy> remedies)
{
    public ImmutableArray<Remedy> Remedies => remedies;

    public DefectLog Log { get; } = new();

    /// <summary>The first of each kind at each place.</summary>
    public List<TrialRun> Failures { get; } = [];

    public HashSet<ulong> Seeds { get; } = [];

    public int Runs => Seeds.Count;

    public int Hangs { get; private set; }

    public TimeSpan Time { get; set; }

    public void Add(TrialRun run)
    {
        Seeds.Add(run.Seed);
        Log.Add(run.Seed, run.Simulation);
        Hangs += run.Outcome == RunOutcome.Hang ? 1 : 0;
        var isKnown = Failures.Exists(known => (known.Outcome, known.Site) == (run.Outcome, run.Site));
        if (run.Outcome != RunOutcome.Passed && !isKnown)
        {
            Failures.Add(run);
        }
    }
}
