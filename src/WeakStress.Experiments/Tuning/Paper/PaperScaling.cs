using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Experiments.Tuning.Paper;

/// <summary>
/// Fits the plan to the time. Each stage goes through the distances until its share is spent,
/// so the other sizes shrink only where not even a few distances would fit.
/// </summary>
internal static class PaperScaling
{
    public const double PatchShare = 0.35;
    public const double SequenceShare = 0.5;

    /// <summary>The paper draws the stressed patches for each execution. Executions share one draw here, so they are split over this many.</summary>
    public const int SpreadDraws = 4;

    private const int LeastDistances = 3;
    private const int LeastExecutions = 100;

    /// <summary>A modelled machine is slow, and is weak so often under the right stress that these show a patch.</summary>
    private const int LeastModelledExecutions = 50;
    private const int LeastLocations = 8;
    private const double WarmUpShare = 0.05;
    private const double MostWarmUpSeconds = 3;
    private const int PilotLaunches = 5;
    private const int PilotExecutions = 8;

    public static PaperPlan Fit(
        Lab lab,
        TuneRequest request,
        RunSettings defaults,
        double seconds,
        bool isModelled = false
    )
    {
        var plan = request.Paper;
        var distances = (request.Distances ?? PaperPlan.DefaultDistances).Spread().Take(LeastDistances).ToList();

        // The simulator's own code is several times slower until .NET has compiled it again.
        while (isModelled && lab.Elapsed < Math.Min(seconds * WarmUpShare, MostWarmUpSeconds))
        {
            Pilot(2 * PilotExecutions);
        }

        // Each execution is a launch, so the time of a trial is a line through those of two short ones.
        var shorter = Pilot(PilotExecutions);
        var perExecution = Math.Max(0, Pilot(2 * PilotExecutions) - shorter) / PilotExecutions;
        var perTrial = Math.Max(0, shorter - (perExecution * PilotExecutions));
        CutExecutions(isModelled ? LeastModelledExecutions : LeastExecutions);
        while (!Fits(PatchShare, plan.Locations) && plan.Locations > LeastLocations)
        {
            plan = plan with { Locations = Math.Max(LeastLocations, plan.Locations / 2) };
        }

        CutExecutions(least: 1);
        var patches = Math.Max(1, plan.Locations / defaults.Stress.PatchWords);
        while (
            !Fits(SequenceShare, patches * AccessSequence.UpTo(plan.SequenceLength).Count()) && plan.SequenceLength > 1
        )
        {
            plan = plan with { SequenceLength = plan.SequenceLength - 1 };
        }

        while (!Fits(1 - PatchShare - SequenceShare, plan.MaxSpread * SpreadDraws) && plan.MaxSpread > 2)
        {
            plan = plan with { MaxSpread = plan.MaxSpread / 2 };
        }

        return plan;

        // It stops where fewer executions would save little.
        void CutExecutions(int least)
        {
            while (
                !Fits(PatchShare, plan.Locations)
                && plan.Executions / 2 >= least
                && perExecution * plan.Executions > perTrial
            )
            {
                plan = plan with { Executions = plan.Executions / 2 };
            }
        }

        bool Fits(double share, int launchesADistance) =>
            (perTrial + (perExecution * plan.Executions)) * launchesADistance * request.Tests.Length * distances.Count
            <= seconds * share;

        // Shuffled and with a word each, so that every launch pays for its own reset, as the stages' launches do.
        double Pilot(int executions)
        {
            var trials = Enumerable
                .Range(0, PilotLaunches * request.Tests.Length)
                .Select(number =>
                    PaperTuning.TrialOf(
                        number % request.Tests.Length,
                        distances[^1],
                        defaults,
                        defaults.Stress with
                        {
                            Word = number,
                        },
                        executions
                    )
                )
                .ToList();
            lab.Run("pilot", [.. trials.Take(request.Tests.Length)]);
            var started = lab.Elapsed;
            lab.Run("pilot", trials);
            return (lab.Elapsed - started) / trials.Count;
        }
    }
}
