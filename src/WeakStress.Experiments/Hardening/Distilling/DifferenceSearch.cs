using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>
/// Finds the outcomes that a weaker variant admits. Each conflict that the stronger one orders through a statement in
/// which they differ is turned round, and put to the oracle for both. No weak behaviour of the simulator enters into it.
/// </summary>
internal sealed class DifferenceSearch(Strengths stronger, Strengths weaker, PtxOracle oracle)
{
    /// <summary>Instances of the same routes differ only in the writes and fences that lie between.</summary>
    private const int MostOfAShape = 6;

    private readonly OrderedDictionary<Cycle, AdmittedOutcome> admitted = [];
    private readonly Dictionary<(Cycle, Cycle?), int> tries = [];
    private readonly Dictionary<Kernel, ControlDependence> controls = new(ReferenceEqualityComparer.Instance);
    private DistilledTest? stillForbidden;

    private bool gaveUp;

    public Difference Run(RunSample sample, IEnumerable<Conflict> conflicts, CancellationToken cancellation)
    {
        var wasReached = sample.Statements.Any(Differs);
        string? obstacle = null;
        var judged = 0;
        foreach (var kind in conflicts.Where(_ => wasReached).GroupBy(conflict => conflict.Kind))
        {
            var judgedBefore = judged;
            string? refusal = null;
            foreach (var conflict in kind)
            {
                cancellation.ThrowIfCancellationRequested();
                try
                {
                    judged += Judge(conflict, cancellation) ? 1 : 0;
                }
                catch (UnsupportedException unsupported)
                {
                    refusal = unsupported.Message;
                }
            }

            // A long route repeats the hops of a short one between the same statements.
            obstacle ??= judged == judgedBefore ? refusal : null;
        }

        if (judged == 0 && (gaveUp || !sample.IsComplete))
        {
            obstacle ??= "the runs are too long to follow to their end";
        }

        return new Difference([.. admitted.Values.OrderBy(outcome => outcome.Cycle.Length)])
        {
            StillForbidden = stillForbidden,

            WasReached = wasReached,
            Obstacle = obstacle,
        };
    }

    private bool Differs(Statement statement) => stronger.Of(statement) != weaker.Of(statement);

    private bool RestsOnDifference(Hop hop) =>
        hop.Orderers.Any(step => Differs(step.Statement)) || DiffersInScope(hop.Exit) || DiffersInScope(hop.Entry);

    private bool DiffersInScope(TraceStep step) =>
        stronger.Of(step.Statement)?.Scope != weaker.Of(step.Statement)?.Scope;

    /// <returns>Whether the difference bears on the conflict.</returns>
    private bool Judge(Conflict conflict, CancellationToken cancellation)
    {
        var search = new RouteSearch(conflict, stronger);
        var route = search.Find();
        gaveUp |= search.GaveUp;
        if (route is null)
        {
            foreach (var loose in new LooseRouteSearch(conflict, stronger, Differs).Find())
            {
                Ask(conflict, loose, [], cancellation);
            }

            return false;
        }

        if (!route.Any(RestsOnDifference))
        {
            return false;
        }

        // The weaker variant may order it another way, which the test must then have too.
        if (!admitted.ContainsKey(new Cycle(conflict, route, weaker)))
        {
            Ask(conflict, route, new RouteSearch(conflict, weaker).Find() ?? [], cancellation);
        }

        return true;
    }

    private void Ask(
        Conflict conflict,
        ImmutableList<Hop> route,
        ImmutableList<Hop> detour,
        CancellationToken cancellation
    )
    {
        var cycle = new Cycle(conflict, route, weaker);
        var shape = (cycle, detour.IsEmpty ? null : new Cycle(conflict, detour, weaker));
        if (admitted.ContainsKey(cycle) || tries.GetValueOrDefault(shape) == MostOfAShape)
        {
            return;
        }

        var excerpt = new Excerpt(conflict, [.. route, .. detour]);
        var test = new DistilledTest(Distil(excerpt, stronger), Distil(excerpt, weaker));
        if (!oracle.Allows(test.Weaker, cancellation))
        {
            stillForbidden ??= test;
        }
        else if (!oracle.Allows(test.Stronger, cancellation))
        {
            admitted[cycle] = new AdmittedOutcome(conflict, cycle, test, [.. route.SelectMany(SignalsOf)]);
        }

        tries[shape] = tries.GetValueOrDefault(shape) + 1;
    }

    private IEnumerable<TraceStep> SignalsOf(Hop hop) =>
        hop.Kind is HopKind.Handover or HopKind.Coherence && (hop.Orderers.IsEmpty || RestsOnDifference(hop))
            ? [hop.Exit, hop.Entry]
            : [];

    private ControlDependence ControlOf(Kernel kernel) =>
        controls.TryGetValue(kernel, out var control) ? control : controls[kernel] = new ControlDependence(kernel);

    private LitmusTest Distil(Excerpt excerpt, Strengths strengths)
    {
        var kernels = excerpt.Conflict.Graph.Trace.Kernels;
        var distiller = new Distiller(excerpt, strengths, thread => ControlOf(kernels[thread.Launch]));
        return distiller.Distil() with { Metadata = distiller.Legend() };
    }
}
