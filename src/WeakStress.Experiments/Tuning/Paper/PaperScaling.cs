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

    /// <summary>The paper draws the stressed patches for each execution. Executions share a launch here, so they are split over this many.</summary>
    public const int SpreadDraws = 4;

    private const int LeastDistances = 3;
    private const int LeastExecutions = 100;
    private const int PilotLaunches = 5;

    public static PaperPlan Fit(Lab lab, TuneRequest request, RunSettings defaults, double seconds)
    {
        var plan = request.Paper;
        var distances = (request.Distances ?? PaperPlan.DefaultDistances).Spread().Take(LeastDistances).ToList();
        var launch = Pilot(plan.Executions);
        while (
            !Fits(PatchShare, plan.Locations)
            && plan.Executions / 4 >= LeastExecutions
            && Pilot(plan.Executions / 4) is var shorter
            && shorter < launch / 2
        )
        {
            (plan, launch) = (plan with { Executions = plan.Executions / 4 }, shorter);
        }

        while (!Fits(PatchShare, plan.Locations) && plan.Locations > 8)
        {
            plan = plan with { Locations = plan.Locations / 2 };
        }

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

        bool Fits(double share, int launchesADistance) =>
            launch * launchesADistance * request.Tests.Length * distances.Count <= seconds * share;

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
