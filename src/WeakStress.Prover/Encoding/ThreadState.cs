using WeakStress.Ir;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>The branches that lead to a point, latest first.</summary>
internal sealed class BranchPath(BranchPath? parent, Term condition, Term guard)
{
    public Term Guard => guard;

    private BranchPath? Parent => parent;

    private Term Condition => condition;

    private int Depth { get; } = parent is null ? 0 : parent.Depth + 1;

    public BranchPath Then(TermFactory terms, Term next) =>
        next.IsTrue ? this : new BranchPath(this, next, terms.And(guard, next));

    /// <summary>What must hold to get here from an earlier point.</summary>
    public Term Since(TermFactory terms, BranchPath ancestor)
    {
        var conditions = new Stack<Term>();
        for (var path = this; path != ancestor; path = path.Parent!)
        {
            conditions.Push(path.Condition);
        }

        return terms.All(conditions);
    }

    public BranchPath CommonWith(BranchPath other)
    {
        var own = this;
        while (own != other)
        {
            if (own.Depth >= other.Depth)
            {
                own = own.Parent!;
            }
            else
            {
                other = other.Parent!;
            }
        }

        return own;
    }
}

/// <summary>One thread at one point of its kernel, by whichever branches it came.</summary>
/// <param name="Values">A variable that is not here is zero.</param>
/// <param name="Memory">By <see cref="Space"/>.</param>
internal sealed record ThreadState(
    BranchPath Path,
    ImmutableDictionary<Variable, Term> Values,
    ImmutableArray<MemoryLog> Memory
)
{
    public Term ValueOf(TermFactory terms, Variable variable) =>
        Values.GetValueOrDefault(variable) ?? terms.Constant(OperatorTerms.WidthOf(variable.Type), 0);

    public ThreadState With(Variable variable, Term value) => this with { Values = Values.SetItem(variable, value) };

    public ThreadState With(Space space, MemoryLog log) => this with { Memory = Memory.SetItem((int)space, log) };

    /// <param name="states">In program order. At most one of them is the thread's.</param>
    /// <param name="changed">The variables in which they may differ.</param>
    /// <returns>Null where there are none.</returns>
    public static ThreadState? Merge(TermFactory terms, IEnumerable<ThreadState?> states, IEnumerable<Variable> changed)
    {
        ThreadState? merged = null;
        foreach (var state in states.OfType<ThreadState>().Reverse())
        {
            merged = merged is null ? state : state.Or(terms, merged, changed);
        }

        return merged;
    }

    private ThreadState Or(TermFactory terms, ThreadState other, IEnumerable<Variable> changed)
    {
        var fork = Path.CommonWith(other.Path);
        var isThis = Path.Since(terms, fork);
        var values = Values.ToBuilder();
        foreach (var variable in changed)
        {
            values[variable] = terms.Choose(isThis, ValueOf(terms, variable), other.ValueOf(terms, variable));
        }

        return new ThreadState(
            fork.Then(terms, terms.Or(isThis, other.Path.Since(terms, fork))),
            values.ToImmutable(),
            [
                .. Memory.Zip(other.Memory, (own, others) =>
                    own == others ? own : new MemoryLog.Either(isThis, own, others)
                ),
            ]
        );
    }
}
