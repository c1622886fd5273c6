using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>What is recorded of each instance: the observables of the condition and filter, then a flag for each thread that may give up.</summary>
internal sealed class OutcomeColumns
{
    private readonly LitmusTest test;
    private readonly ImmutableArray<Observable> shown;

    public OutcomeColumns(LitmusTest test)
    {
        this.test = test;
        shown = test.Shown();
        Observables = [.. shown.Union(test.Filter?.Observables() ?? [])];
        LoopingThreads =
        [
            .. test.Threads.Index().Where(thread => RoleCode.Loops(thread.Item.Code)).Select(thread => thread.Index),
        ];
    }

    public ImmutableArray<Observable> Observables { get; }

    public ImmutableArray<int> LoopingThreads { get; }

    public int Count => Observables.Length + LoopingThreads.Length;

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
        if (row.Skip(Observables.Length).Any(gaveUp => gaveUp != 0))
        {
            return new Outcome(null, GaveUp: true);
        }

        var passes = test.Filter?.Holds(observable => row[Observables.IndexOf(observable)]) ?? true;
        return new Outcome(passes ? new FinalState(shown, row[..shown.Length]) : null, GaveUp: false);
    }
}

/// <param name="State">Null where the instance gave up in a loop, or failed the test's filter.</param>
internal readonly record struct Outcome(FinalState? State, bool GaveUp);
