using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Obligations;
using WeakStress.Prover.Solving;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover;

/// <summary>
/// Proves each launch, or finds inputs that fail. It starts with summarised loops and little effort. What stays open is tried again with more
/// effort, with long loops unrolled, and with only the first rounds of each loop.
/// </summary>
/// <param name="fails">Runs a counterexample. True ends the search.</param>
internal sealed class ProofSearch(
    ProofTask task,
    Solver solver,
    Func<Counterexample, bool> fails,
    CancellationToken cancellation
)
{
    private const int MostEffort = 6;
    private const int MostEffortOnceRefuted = 2;

    /// <summary>Small inputs run fast, and are easy to read.</summary>
    private static readonly ImmutableArray<(int Grid, int Number)> Slacks =
    [
        (1, 256),
        (7, 1 << 16),
        (63, int.MaxValue),
        (1023, int.MaxValue),
    ];

    private readonly Dictionary<int, ProofAttempt> proved = [];
    private readonly OrderedDictionary<int, ProofAttempt[]> open = [];

    /// <summary>Doubts that no more effort can settle.</summary>
    private readonly List<Doubt> outside = [];

    /// <summary>Cancelling gives what is settled so far.</summary>
    public ProofOutcome Run()
    {
        try
        {
            Search(new TaskTerms(task, cancellation));
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // Whatever is not proved stays in doubt.
        }
        catch (RefutedException)
        {
            return new ProofOutcome([.. proved.Keys.Order()], [], []);
        }

        return new ProofOutcome(
            [.. proved.Keys.Order()],
            [.. Enumerable.Range(0, task.Launches.Length).Except(proved.Keys).SelectMany(DoubtsOf)],
            [.. proved.Values.SelectMany(attempt => attempt.Premises).Distinct()]
        );
    }

    private IEnumerable<Doubt> DoubtsOf(int launch) =>
        outside
            .Where(doubt => doubt.Launch == launch)
            .Concat(open.GetValueOrDefault(launch)?[0].Doubts ?? [])
            .DefaultIfEmpty(new Doubt(DoubtKind.Undecided, launch, null, null));

    private void Search(TaskTerms shared)
    {
        for (var launch = 0; launch < task.Launches.Length; launch++)
        {
            if (
                proved
                    .Keys.Where(earlier => IsRepeat(shared, earlier, launch))
                    .Select(earlier => proved[earlier])
                    .FirstOrDefault() is
                { } same
            )
            {
                proved[launch] = same;
                shared.Global.NoteStores(same.Trace with { Launch = launch });
                continue;
            }

            Begin(shared, launch);
        }

        // A run costs less than the solver's next try.
        if (open.Count > 0)
        {
            Try(Counterexample.Empty);
        }

        for (var effort = 1; effort <= MostEffort; effort++)
        {
            foreach (var launch in open.Keys.ToList())
            {
                Advance(shared, launch, effort);
            }
        }
    }

    private void Begin(TaskTerms shared, int launch)
    {
        var attempts = new[] { Unrolling.Short, Unrolling.Long, Unrolling.FirstRounds }
            .Select(unrolling => new ProofAttempt(shared, solver, launch, unrolling, cancellation))
            .ToArray();
        var strange = attempts[0].Trace.Steps.OfType<UnsupportedStep>().Select(step => step.Primitive).ToList();
        outside.AddRange(
            strange
                .Take(1)
                .Select(primitive => new Doubt(DoubtKind.Unsupported, launch, null, primitive.Site)
                {
                    Operation = primitive.Op.Signature().Name,
                })
        );
        if (strange.Count == 0)
        {
            shared.Global.NoteStores(attempts[0].Trace);
            open[launch] =
                attempts[0].Trace.Loops.IsEmpty && task.Launches[launch].Beside.IsEmpty ? attempts[..1] : attempts;
            Advance(shared, launch, effort: 0);
        }
    }

    private void Advance(TaskTerms shared, int launch, int effort)
    {
        var attempts = open[launch];
        var isOutside =
            HandOvers.FencesOf(task.Launches[launch].Kernel).Count > 0
            && attempts[0].Doubts.Any(doubt => doubt is { Kind: DoubtKind.Unconfirmed, Property: Property.NoRace });
        foreach (var (index, attempt) in attempts.Index())
        {
            // The later attempts are dearer, so they lag behind.
            var own = index == 0 ? effort : effort - 1;
            var isRefuted = attempt.Doubts.Any(doubt => doubt.Kind == DoubtKind.Unconfirmed);
            var isHopeless =
                (isRefuted && own > MostEffortOnceRefuted)
                || (isOutside && (own > 0 || attempt.Unrolling == Unrolling.Long));
            if (own < 0 || isHopeless || !attempt.IsOpen || IsRedundant(attempts[0], attempt))
            {
                continue;
            }

            attempt.Advance(own, (violation, model) => Examine(shared, violation, model));
            if (attempt.IsProved)
            {
                Conclude(launch, attempt);
                return;
            }
        }
    }

    private void Conclude(int launch, ProofAttempt attempt)
    {
        open.Remove(launch);
        var equalStores = attempt
            .Premises.Where(premise => premise.Kind == PremiseKind.SameValueStores && !task.AllowsEqualStores)
            .Select(premise => new Doubt(DoubtKind.EqualStores, launch, Property.NoRace, premise.Site))
            .ToList();
        if (HandOvers.HasAtomicData(task.Launches[launch].Kernel))
        {
            outside.Add(new Doubt(DoubtKind.HandOver, launch, null, null));
        }
        else if (equalStores.Count > 0)
        {
            outside.AddRange(equalStores);
        }
        else
        {
            proved[launch] = attempt;
        }
    }

    /// <summary>Whether longer unrolling has got rid of no loop.</summary>
    private static bool IsRedundant(ProofAttempt first, ProofAttempt attempt) =>
        attempt.Unrolling == Unrolling.Long && !first.Trace.Loops.IsEmpty && LoopsOf(attempt).SetEquals(LoopsOf(first));

    private static HashSet<Label> LoopsOf(ProofAttempt attempt) =>
        [.. attempt.Trace.Loops.Select(summary => summary.Loop.Label)];

    /// <summary>Whether the later launch's obligations would be the earlier one's, as in the steps of an iteration.</summary>
    private bool IsRepeat(TaskTerms shared, int earlier, int later)
    {
        var one = task.Launches[earlier];
        var other = task.Launches[later];
        return ReferenceEquals(one.Kernel, other.Kernel)
            && other.Beside.IsEmpty
            && one.Grid.SequenceEqual(other.Grid)
            && one.Arguments.Zip(other.Arguments).All(pair => pair.First.Parts.IsEmpty && pair.First == pair.Second)
            && task.Buffers.All(buffer => shared.Global.LooksAlike(earlier, later, buffer))
            && task.Launches.All(each => !each.Beside.Contains(later));
    }

    private void Examine(TaskTerms shared, Term violation, Model model)
    {
        var terms = shared.Terms;
        foreach (var (grid, number) in Slacks)
        {
            var areSmall = shared.Inputs.AreSmall(grid, number, violation);
            if (model.Of(areSmall).IsTrue)
            {
                break;
            }

            if (
                solver.Decide(terms, terms.And(violation, areSmall), effort: 0, cancellation) is
                { Kind: Satisfiability.Satisfiable } smaller
            )
            {
                model = smaller.Model!;
                break;
            }
        }

        Try(shared.Inputs.From(model));
    }

    private void Try(Counterexample counterexample)
    {
        if (fails(counterexample))
        {
            throw new RefutedException();
        }
    }

    private sealed class RefutedException : Exception;
}
