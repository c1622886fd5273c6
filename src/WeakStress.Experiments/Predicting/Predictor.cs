using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Simulator;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Exploration.Predicting;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Predicting;

/// <summary>
/// Orion's loop: trace a few runs, predict cycles from them, force each, and see whether the run fails. A forced run that goes a new way is
/// searched in its turn. It only plans: the caller makes each run, and reports on it before asking for the next.
/// </summary>
/// <param name="isWeak">The model allows reorderings.</param>
internal sealed class Predictor(bool isWeak)
{
    private const int MostPredictions = 4096;

    /// <summary>A run that rests on more orders than this is searched no further.</summary>
    private const int MostInheritedOrders = 1024;
    private const int LeastPatience = 4096;

    private readonly OrderedDictionary<Signature, Prediction> predictions = [];
    private readonly HashSet<Signature> fenced = [];
    private readonly HashSet<(int Launch, int Point, int? Source)> coverage = [];
    private readonly Queue<BaseSchedule> untraced = new(Enum.GetValues<BaseSchedule>());

    /// <summary>After a failure: parts of the batch to try alone, to find who is to blame.</summary>
    private readonly Queue<Batch> suspects = [];
    private (Batch Batch, (RunOutcome, Site?) Failure)? smallestFailing;
    private Batch? inHand;
    private ImmutableHashSet<(int Launch, Word Word)>? focus;
    private bool isComplete = true;
    private int traces;
    private long runs;

    /// <param name="seed">For a run that rests on no earlier one.</param>
    /// <returns>Null once all is tried.</returns>
    public ForcingPlan? Next(ulong seed)
    {
        inHand = null;
        if (untraced.TryPeek(out var schedule))
        {
            return new ForcingPlan(seed, schedule) { Traces = true, Focus = focus };
        }

        if (suspects.TryPeek(out inHand))
        {
            return inHand.Plan with { Traces = false };
        }

        var open = predictions.Values.Where(each => each.IsOpen).OrderBy(each => (each.Runs, each.Rank)).ToList();
        inHand = open.Count == 0 ? null : Batch.Of(open);
        return inHand?.Plan;
    }

    /// <param name="outcome">Of the run that <see cref="Next"/> last planned.</param>
    public void Learn(Simulation simulation, RunOutcome outcome, Site? site, CancellationToken cancellation)
    {
        runs++;
        var isFailure = outcome is > RunOutcome.Passed and < RunOutcome.CutShort;
        var run = simulation.Forced;
        if (inHand is null)
        {
            untraced.Dequeue();
        }
        else if (run is not null && (isFailure || outcome == RunOutcome.Passed))
        {
            Judge(inHand, inHand.RealisedIn(run), isFailure ? (outcome, site) : null);
        }
        else
        {
            Judge(inHand, inHand with { Members = [] }, failure: null);
        }

        // What fails anyway would make everything that rests on it look harmful.
        if (run is not null && outcome == RunOutcome.Passed)
        {
            Search(run, simulation.Turns, cancellation);
        }
    }

    public PredictionSummary Summarise(Application application)
    {
        var cycles = predictions
            .Values.Where(prediction =>
                prediction.Kind != PredictionKind.Probe || prediction.Verdict == CycleVerdict.Harmful
            )
            .OrderBy(prediction => (prediction.Verdict, prediction.Rank))
            .Select(prediction => Describe(prediction, application));
        return new PredictionSummary(traces, runs, fenced.Except(predictions.Keys).Count(), isComplete, [.. cycles]);
    }

    private static PredictedCycle Describe(Prediction prediction, Application application)
    {
        var candidate = prediction.Example.Candidate;
        var accesses = candidate.Accesses.Select(access => new CycleAccess(
            access.Point.Site!,
            Reads: access.Point.Kind != AccessKind.Store,
            access.Writes,
            access.Word.Space == Space.Global
                ? application.NameAt(access.Address)
                : application.Launches[access.Grid].Lowered.NameOfShared((int)access.Address),
            access.Grid,
            access.Block,
            access.Index
        ));
        var kind = prediction.Kind == PredictionKind.Reordering ? CycleKind.Reordering : CycleKind.Interleaving;
        return new PredictedCycle(
            kind,
            prediction.Verdict,
            candidate.Distance.ToStored(),
            [.. accesses],
            prediction.Runs
        )
        {
            Outcome = prediction.Failure?.Outcome,
            FailureSite = prediction.Failure?.Site,
        };
    }

    private static List<Prediction> PredictionsOf(Batch batch) =>
        [.. batch.Members.Select(member => member.Instance.Prediction).Distinct()];

    private void Judge(Batch batch, Batch realised, (RunOutcome, Site?)? failure)
    {
        if (!suspects.TryDequeue(out _))
        {
            PredictionsOf(batch).ForEach(prediction => prediction.Runs++);
        }

        foreach (var (instance, _) in batch.Members.Except(realised.Members))
        {
            instance.Prediction.Note(instance, CycleVerdict.NotReproduced);
        }

        if (failure is not null && !realised.Members.IsEmpty)
        {
            smallestFailing = (realised, failure.Value);
            suspects.Clear();
            foreach (var half in realised.Members.Length > 1 ? realised.Halves() : [])
            {
                suspects.Enqueue(half);
            }
        }
        else
        {
            foreach (var (instance, _) in realised.Members)
            {
                instance.Prediction.Note(instance, CycleVerdict.Benign);
            }
        }

        // Where neither half fails alone, they do together.
        if (suspects.Count == 0 && smallestFailing is var (culprits, how))
        {
            smallestFailing = null;
            foreach (var (instance, _) in culprits.Members)
            {
                instance.Prediction.Note(instance, CycleVerdict.Harmful, how);
            }
        }
    }

    private void Search(ForcedRun run, long turns, CancellationToken cancellation)
    {
        var known = coverage.Count;
        coverage.UnionWith(run.Traces.SelectMany(trace => trace.Coverage));
        var isRoot = run.Plan.Orders.IsEmpty;
        if (!isRoot && (coverage.Count == known || run.Plan.Orders.Length > MostInheritedOrders))
        {
            return;
        }

        if (isRoot && (focus is not null || run.Traces.Any(trace => !trace.IsComplete)))
        {
            var contended = run.Traces.SelectMany(
                trace => trace.Contention.Words,
                (trace, word) => (trace.Launch, word)
            );
            focus = (focus ?? []).Union(contended);
        }

        traces++;
        var basis = run.Plan with { Patience = Math.Max(run.Plan.Patience, turns + LeastPatience), Focus = focus };
        var candidates = CandidateList.From(run.Traces, isWeak, coverage, cancellation);
        isComplete &= candidates.IsComplete;
        fenced.UnionWith(candidates.Fenced);
        foreach (var (signature, instances) in candidates.Found)
        {
            if (predictions.TryGetValue(signature, out var prediction))
            {
                prediction.Add(isRoot ? instances : [], basis);
            }
            else if (predictions.Count < MostPredictions)
            {
                predictions[signature] = new Prediction(signature.Kind);
                predictions[signature].Add(instances, basis);
            }
            else
            {
                isComplete = false;
            }
        }
    }
}
