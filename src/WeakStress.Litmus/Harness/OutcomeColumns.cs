using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>What is recorded of each instance: the observables of the condition and filter, then a flag for each thread that may give up.</summary>
internal sealed class OutcomeColumns
{
    private const int UsualPoison = 0x5EED_DEAD;

    private readonly LitmusTest test;
    private readonly ImmutableArray<Observable> shown;

    public OutcomeColumns(LitmusTest test)
    {
        this.test = test;
        shown = test.Shown();
        var named = NamedValues(test).ToHashSet();
        Poison = Enumerable.Range(UsualPoison, named.Count + 1).First(value => !named.Contains(value));
        Observables = [.. shown.Union(test.Filter?.Observables() ?? [])];
        LoopingThreads =
        [
            .. test.Threads.Index().Where(thread => RoleCode.Loops(thread.Item.Code)).Select(thread => thread.Index),
        ];
    }

    public ImmutableArray<Observable> Observables { get; }

    public ImmutableArray<int> LoopingThreads { get; }

    /// <summary>What a result holds until its instance has run. The test never names this value.</summary>
    public int Poison { get; }

    public int Count => Observables.Length + LoopingThreads.Length;

    /// <summary>The columns that the test kernel writes.</summary>
    public IEnumerable<int> WrittenColumns =>
        Enumerable.Range(0, Count).Where(column => GlobalLocationOf(column) is null);

    /// <summary>The global location whose last value a column is. Other columns are written by the test kernel.</summary>
    public Location? GlobalLocationOf(int column) =>
        column < Observables.Length
        && Observables[column] is { Thread: null, Name: var name }
        && test.Resolve(name) is { Space: Space.Global } location
            ? location
            : null;

    /// <summary>The column of a thread's flag, or null where it has no loop.</summary>
    public int? GaveUpColumn(int thread) =>
        LoopingThreads.IndexOf(thread) is >= 0 and var index ? Observables.Length + index : null;

    public Outcome Read(ImmutableArray<int> row)
    {
        if (WrittenColumns.Any(column => row[column] == Poison))
        {
            return new Outcome(null, GaveUp: false, NeverRan: true);
        }

        if (row.Skip(Observables.Length).Any(gaveUp => gaveUp != 0))
        {
            return new Outcome(null, GaveUp: true);
        }

        var passes = test.Filter?.Holds(observable => row[Observables.IndexOf(observable)]) ?? true;
        return new Outcome(passes ? new FinalState(shown, row[..shown.Length]) : null, GaveUp: false);
    }

    private static IEnumerable<int> NamedValues(LitmusTest test) =>
        test
            .Threads.SelectMany(thread =>
                thread.Code.SelectMany(Stored).SelectMany(Literals).Concat(thread.InitialRegisters.Values)
            )
            .Concat(test.Locations.Select(location => location.Initial));

    private static Operand[] Stored(Instruction instruction) =>
        instruction switch
        {
            SetRegister set => [set.Value],
            Write write => [write.Value],
            ReadModifyWrite update => [update.Value],
            _ => [],
        };

    private static IEnumerable<int> Literals(Operand operand) =>
        operand switch
        {
            Literal literal => [literal.Value],
            Arithmetic arithmetic => Literals(arithmetic.Left).Concat(Literals(arithmetic.Right)),
            _ => [],
        };
}

/// <param name="State">Null where the instance never ran, gave up in a loop, or failed the test's filter.</param>
internal readonly record struct Outcome(FinalState? State, bool GaveUp, bool NeverRan = false);
