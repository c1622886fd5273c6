using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hardening.Distilling;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Ir;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Experiments.Hardening;

/// <summary>Traces a variant that has the fences of two sets, and finds what the one forbids and the other allows.</summary>
/// <param name="simulated">Trials on a simulator.</param>
internal sealed class VariantComparer(HardenTarget target, Trials simulated, StageProgress progress)
{
    private const int MostBatches = 4;

    private readonly FenceSet existing = KernelChanges.Existing(target.Application, _ => true);
    private readonly PtxOracle oracle = new();
    private readonly Dictionary<(FenceSet, FenceSet), Difference> differences = [];
    private FenceSet? traced;
    private RunSample sample = new();

    /// <summary>The application synchronises in ways that no distilled test can say.</summary>
    public bool IsBeyondOracle { get; } = target.Application.Kernels.Any(kernel => kernel.UsesAsync());

    public Difference Compare(FenceSet stronger, FenceSet weaker)
    {
        if (!differences.TryGetValue((stronger, weaker), out var difference))
        {
            difference = Search(stronger, weaker, widen: false);
        }

        return difference;
    }

    /// <summary>The comparison, and then the same on more and more runs, for an outcome that needs a rare interleaving.</summary>
    public IEnumerable<Difference> CompareAtLength(FenceSet stronger, FenceSet weaker)
    {
        yield return Compare(stronger, weaker);
        for (var round = 1; round < MostBatches; round++)
        {
            yield return Search(stronger, weaker, widen: true);
            if (sample.Batches >= MostBatches)
            {
                yield break;
            }
        }
    }

    /// <summary>Whether the set's synchronisation is seen to leave some conflict of these kinds unordered.</summary>
    public bool LeavesUnordered(FenceSet set, Func<Conflict, bool> isWanted)
    {
        if (target.Program is not null)
        {
            return false;
        }

        Trace(Both(set, set), widen: false);
        var strengths = new Strengths(Build(set));
        return sample
            .ConflictsLike(isWanted)
            .Select(conflict => new RouteSearch(conflict, strengths))
            .Any(search => search.Find() is null && !search.GaveUp);
    }

    /// <summary>A closer look at some kinds of conflict alone.</summary>
    public Difference CompareOn(FenceSet stronger, FenceSet weaker, Func<Conflict, bool> isWanted) =>
        Search(stronger, weaker, widen: false, () => sample.ConflictsLike(isWanted));

    private Difference Search(FenceSet stronger, FenceSet weaker, bool widen) =>
        differences[(stronger, weaker)] = Search(stronger, weaker, widen, () => sample.Conflicts);

    private Difference Search(FenceSet stronger, FenceSet weaker, bool widen, Func<IEnumerable<Conflict>> conflicts)
    {
        // The host's own accesses are in no trace, so the oracle has nothing to say.
        if (target.Program is not null)
        {
            return new Difference([]);
        }

        if (IsBeyondOracle)
        {
            return new Difference([])
            {
                Obstacle = "its litmus tests cannot express named barriers, mbarriers or asynchronous copies",
            };
        }

        try
        {
            var one = new Strengths(Build(stronger));
            var other = new Strengths(Build(weaker));

            // They may only be spelt differently, as when a change moves from the kernel into the text.
            if (one.IsSameAs(other))
            {
                return new Difference([]);
            }

            Trace(Both(stronger, weaker), widen);
            var search = new DifferenceSearch(one, other, oracle);
            return search.Run(sample, conflicts(), progress.Cancellation);
        }
        catch (Exception error) when (error is UnsupportedException or InputException)
        {
            return new Difference([]) { Obstacle = error.Message };
        }
    }

    // The traces of a variant serve for every set that it covers, so a reduction is traced once.
    private void Trace(FenceSet set, bool widen)
    {
        if (traced is null || !traced.With(set.Changes).Equals(traced))
        {
            traced = set;
            sample = new RunSample();
        }

        if (sample.Batches == 0 || (widen && sample.Batches < MostBatches))
        {
            using var variant = simulated.Prepare(Build(traced), traced);
            var seeds = Enumerable.Range(sample.Runs, int.MaxValue - sample.Runs).Select(seed => (ulong)seed);
            sample.AddBatch(variant.TraceInOrder(sample.Batches == 0 ? simulated.FailingSeeds.Concat(seeds) : seeds));
        }
    }

    /// <summary>In it no fence of the user's is weaker than it was written.</summary>
    private FenceSet Both(FenceSet one, FenceSet other)
    {
        var both = one.With(other.Changes);
        var asWritten = existing.Changes.IntersectBy(both.Changes.Select(change => change.Spot), fence => fence.Spot);
        return new FenceSet(both.With(asWritten).Changes.Except(existing.Changes));
    }

    /// <summary>The variant, with a site of its own for each new fence. Those before and after an access would share that access's.</summary>
    private Application Build(FenceSet set)
    {
        var added = set.Changes.Where(change => change.Spot.AddsFence() && !change.Spot.IsInText()).ToList();
        var variant = target.With(set.Without(added).Changes);
        foreach (var side in added.GroupBy(change => change.Spot.Kind))
        {
            variant = variant.WithKernels(kernel => Marked(kernel, KernelChanges.Apply(kernel, side), $"{side.Key}"));
        }

        return variant;
    }

    private static Kernel Marked(Kernel original, Kernel changed, string mark)
    {
        var old = original.AllStatements().ToHashSet<Statement>(ReferenceEqualityComparer.Instance);
        return changed with
        {
            Body = changed.Body.Rewrite(statement =>
                statement is Fence or Barrier or WarpStatement or Primitive
                && statement.Site is { } site
                && !old.Contains(statement)
                    ? [statement with { Site = site with { Caller = new Site(mark, 0, Caller: site.Caller) } }]
                    : [statement]
            ),
        };
    }
}
