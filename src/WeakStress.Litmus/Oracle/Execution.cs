using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>A candidate execution of a skeleton, which a search decides step by step.</summary>
internal sealed class Execution : IExecution
{
    public const int Undecided = -1;

    private readonly Dictionary<string, Pick> finals = [];
    private readonly Observable[] observed;
    private readonly JoinedUpdates? joined;

    /// <param name="observed">Those whose final values are looked at.</param>
    public Execution(Skeleton skeleton, CompiledModel model, Observable[] observed, Deadline deadline)
    {
        (Skeleton, this.observed) = (skeleton, observed);
        joined = Conventions.JoinsUpdates(model, skeleton.Test) ? new JoinedUpdates(skeleton) : null;
        Sources = new int[skeleton.Events.Length];
        Values = new Valuation(skeleton, Sources);
        Relations = new Evaluator(model, this, deadline.Tick);
        Reads =
        [
            .. skeleton
                .Where(read => read.Kind == EventKind.Read)
                .Select(read => new Pick(Sources, read, OptionsOf(read))),
        ];
        foreach (
            var names in observed
                .Where(location => location.Thread is null)
                .Select(location => location.Name)
                .GroupBy(name => skeleton.Test.Resolve(name).Name)
        )
        {
            // The initial write comes first, and is final only where it is alone.
            var writes = skeleton.WritesTo(skeleton.Test.Resolve(names.Key));
            var final = new Pick(new int[1], 0, writes.Length == 1 ? writes : writes[1..]);
            names.ToList().ForEach(name => finals[name] = final);
        }

        FinalWrites = [.. finals.Values.Distinct()];
        Orders =
        [
            .. model.Orders.Select(choice => new PartialOrder(
                choice,
                Relations[choice.Pairs],
                Relations[choice.Seed],
                choice.Optional is { } optional ? Relations[optional] : null
            )),
        ];
    }

    public Skeleton Skeleton { get; }

    /// <summary>For each read, the write that it reads.</summary>
    public int[] Sources { get; }

    public Pick[] Reads { get; }

    public Pick[] FinalWrites { get; }

    public PartialOrder[] Orders { get; }

    public Valuation Values { get; }

    public Evaluator Relations { get; }

    /// <summary>Some value depends on itself, and has been guessed.</summary>
    public bool IsThinAir { get; set; }

    public int EventCount => Skeleton.Events.Length;

    /// <summary>Null while it is undecided.</summary>
    public int? ValueOf(Observable observable) => TermOf(observable) is { } term ? Values.Of(term) : null;

    public FinalState? StateOf(ImmutableArray<Observable> observables)
    {
        var values = new int[observables.Length];
        for (var index = 0; index < values.Length; index++)
        {
            if (ValueOf(observables[index]) is not { } value)
            {
                return null;
            }

            values[index] = value;
        }

        return new FinalState(
            observables,
            System.Runtime.InteropServices.ImmutableCollectionsMarshal.AsImmutableArray(values)
        );
    }

    /// <summary>Null while it depends on what is undecided.</summary>
    public bool? Satisfies(Proposition proposition) =>
        proposition switch
        {
            Negation negation => !Satisfies(negation.Operand),
            Conjunction all => Combine(all.Operands, decisive: false),
            Disjunction any => Combine(any.Operands, decisive: true),
            HasValue test => ValueOf(test.Subject) is { } value ? value == test.Value : null,
            _ => proposition.Observables().All(observable => ValueOf(observable) is not null)
                ? proposition.Holds(observable => ValueOf(observable)!.Value)
                : null,
        };

    /// <summary>The reads whose very values the proposition speaks of.</summary>
    public IEnumerable<int> ReadsNamedBy(Proposition? required) =>
        (required?.Observables() ?? [])
            .Where(observable => observable.Thread is not null)
            .Select(TermOf)
            .OfType<Loaded>()
            .Select(loaded => Skeleton.IndexOf(loaded));

    /// <summary>A read whose value is still open, with the only value that lets the proposition hold.</summary>
    public (int Read, int Value)? OpenReadFixedBy(Proposition? required) =>
        required switch
        {
            Conjunction all => all.Operands.Select(OpenReadFixedBy).FirstOrDefault(found => found is not null),
            Negation { Operand: Negation twice } => OpenReadFixedBy(twice.Operand),
            HasValue(var subject, var value) when ValueOf(subject) is null && TermOf(subject) is Loaded loaded => (
                Skeleton.IndexOf(loaded),
                value
            ),
            _ => null,
        };

    /// <summary>Whether a value that is still open is more than copied, or tested for equality. If not, a few values can stand for all.</summary>
    public bool ComputesWithOpenValues()
    {
        bool IsOpenResult(Term? term) => term is Computed && Values.Of(term) is null;
        return Skeleton.Events.Select(write => write.Value).Concat(observed.Select(TermOf)).Any(IsOpenResult)
            || Skeleton.Assumptions.Any(assumed =>
                assumed.Condition is Computed { IsEquality: true } test
                    ? IsOpenResult(test.Left) || IsOpenResult(test.Right)
                    : IsOpenResult(assumed.Condition)
            );
    }

    public void Fill(Node node, BitMatrix target)
    {
        var possible = node.Op == NodeOp.Possible;
        switch (node.Choice)
        {
            case null:
                // To herd7, a compare-exchange that fails is a read like any other.
                Vocabulary.Fill(Skeleton, joined is not null && node.Name == "X" ? "RMW" : node.Name, target);
                joined?.Join(node, target);
                break;
            case OrderChoice choice:
                Array.Find(Orders, order => order.Choice == choice)!.Fill(target, possible);
                break;
            default:
                foreach (var pick in node.IsSet ? FinalWrites : Reads)
                {
                    foreach (var write in pick.Options)
                    {
                        if (write == pick.Write || (possible && pick.Write == Undecided))
                        {
                            target.Add(node.IsSet ? 0 : write, node.IsSet ? write : pick.Index);
                        }
                    }
                }

                joined?.Join(node, target);
                break;
        }
    }

    private int[] OptionsOf(int read)
    {
        var writes = Skeleton.WritesTo(Skeleton.Events[read].Location!);
        return joined?.SourcesOf(read, writes) ?? writes;
    }

    private Term? TermOf(Observable observable) =>
        observable.Thread is { } thread ? Skeleton.Paths[thread][observable.Name].Term
        : finals[observable.Name].Write is not Undecided and var write ? Skeleton.Events[write].Value
        : null;

    private bool? Combine(ImmutableArray<Proposition> operands, bool decisive)
    {
        bool? result = !decisive;
        for (var index = 0; index < operands.Length && result != decisive; index++)
        {
            result = decisive ? result | Satisfies(operands[index]) : result & Satisfies(operands[index]);
        }

        return result;
    }
}

/// <summary>The choice of a write, for a read or as a location's last. It is kept in one cell of an array.</summary>
internal sealed class Pick
{
    private readonly int[] cells;

    public Pick(int[] cells, int index, int[] options)
    {
        (this.cells, Index, Options) = (cells, index, options);
        Write = options is [var only] ? only : Execution.Undecided;
    }

    public int Index { get; }

    public int[] Options { get; }

    public int Write
    {
        get => cells[Index];
        set => cells[Index] = value;
    }
}
