using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Exploration.Predicting;

namespace WeakStress.Experiments.Predicting;

/// <summary>A candidate, with the plan of the run in which it was found. It can be forced only on top of that.</summary>
internal sealed record Instance(Prediction Prediction, Candidate Candidate, ForcingPlan Basis);

/// <summary>The candidates of one signature, and what has come of them.</summary>
internal sealed class Prediction(PredictionKind kind)
{
    /// <summary>Each way to steer gets a try, even with only one instance. Further runs go to further instances.</summary>
    private const int LeastRuns = 4;
    private const int MostRuns = 16;

    private readonly List<Instance> untried = [];
    private readonly List<Instance> tried = [];

    public PredictionKind Kind => kind;

    public int Runs { get; set; }

    /// <summary>The instance that tells it best.</summary>
    public Instance Example { get; private set; } = null!;

    public CycleVerdict Verdict { get; private set; } = CycleVerdict.Untried;

    public (RunOutcome Outcome, Site? Site)? Failure { get; private set; }

    public bool IsOpen =>
        Verdict != CycleVerdict.Harmful
        && Runs < MostRuns
        && (Runs < LeastRuns || untried.Count > 0)
        && (kind != PredictionKind.Probe || Verdict != CycleVerdict.Benign || untried.Count > 0);

    /// <summary>Short cycles are the likeliest to be bugs, and probes lead to more of them.</summary>
    public int Rank => kind == PredictionKind.Probe ? 0 : Math.Max(Example.Candidate.Accesses.Length, 4) + (int)kind;

    /// <summary>Those that are next in turn.</summary>
    public IReadOnlyList<Instance> Instances => untried.Count > 0 ? untried : tried;

    public void Add(IEnumerable<Candidate> candidates, ForcingPlan basis)
    {
        untried.AddRange(candidates.Select(candidate => new Instance(this, candidate, basis)));
        Example ??= untried[0];
    }

    public void Take(Instance instance)
    {
        _ = untried.Remove(instance) || tried.Remove(instance);
        tried.Add(instance);
    }

    public void Note(Instance instance, CycleVerdict verdict, (RunOutcome, Site?)? failure = null)
    {
        if (verdict < Verdict)
        {
            Verdict = verdict;
            Example = instance;
            Failure = failure;
        }
    }
}
