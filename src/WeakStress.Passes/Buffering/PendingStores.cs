using WeakStress.Ir;

namespace WeakStress.Passes.Buffering;

/// <summary>The spaces in which a thread may be holding stores, and those in which it may be holding atomic or volatile ones.</summary>
/// <param name="InBlock">The thread may have synchronised with its block, and so be owed the stores in the block's buffer.</param>
internal readonly record struct Pending(Spaces Stores, Spaces Signals, bool InBlock = false)
{
    public static Pending operator |(Pending left, Pending right) =>
        new(left.Stores | right.Stores, left.Signals | right.Signals, left.InBlock || right.InBlock);

    public static Spaces SpaceOf(MemoryStatement access) =>
        access.Access.Space switch
        {
            Space.Global => Spaces.Global,
            Space.Shared => Spaces.Shared,
            Space.Private => Spaces.None,
        };

    /// <summary>A seq_cst store takes its place in the total order at once.</summary>
    public static bool CanDelay(Store store) => store.IsUserAccess() && store.Access.Order != Order.SeqCst;

    public Pending After(Store store) =>
        this | new Pending(SpaceOf(store), store.IsSignal() ? SpaceOf(store) : Spaces.None);

    public Pending After(Drain drain) =>
        new(
            Stores & ~drain.Always,
            drain.Signals ? Spaces.None : Signals & ~drain.Always,
            InBlock || drain.StaysInBlock
        );
}

/// <summary>Works out where buffers are surely empty, so that most of a kernel needs no code for them.</summary>
internal sealed class PendingStores
{
    private readonly Dictionary<Label, Pending> atTop = [];
    private readonly Dictionary<Label, Pending> atEnd = [];
    private readonly Func<Statement, Pending, IEnumerable<Statement>> replace;
    private bool settled;
    private bool grew;

    private PendingStores(Func<Statement, Pending, IEnumerable<Statement>> replace) => this.replace = replace;

    /// <summary>Replaces each statement that has no body, given what may be pending just before it.</summary>
    public static ImmutableArray<Statement> Rewrite(
        ImmutableArray<Statement> body,
        Func<Statement, Pending, IEnumerable<Statement>> replace
    )
    {
        var walk = new PendingStores(replace);
        do
        {
            walk.grew = false;
            walk.Walk(body, default);
        } while (walk.grew);

        walk.settled = true;
        return walk.Walk(body, default).Body;
    }

    private (ImmutableArray<Statement> Body, Pending After) Walk(ImmutableArray<Statement> body, Pending pending)
    {
        var result = ImmutableArray.CreateBuilder<Statement>();
        foreach (var statement in body)
        {
            switch (statement)
            {
                case If branch:
                    var (then, otherwise) = (Walk(branch.Then, pending), Walk(branch.Else, pending));
                    result.Add(branch with { Then = then.Body, Else = otherwise.Body });
                    pending = then.After | otherwise.After;
                    break;
                case Loop loop:
                    var round = Walk(loop.Body, Reach(atTop, loop.Label, pending));
                    result.Add(loop with { Body = round.Body });
                    Reach(atTop, loop.Label, round.After);
                    pending = atEnd.GetValueOrDefault(loop.Label);
                    break;
                case Region region:
                    var inner = Walk(region.Body, pending);
                    result.Add(region with { Body = inner.Body });
                    pending = Reach(atEnd, region.Label, inner.After);
                    break;
                default:
                    result.AddRange(settled ? replace(statement, pending) : []);
                    pending = Step(statement, pending);
                    break;
            }
        }

        return (result.DrainToImmutable(), pending);
    }

    private Pending Step(Statement statement, Pending pending)
    {
        switch (statement)
        {
            case Break jump:
                Reach(atEnd, jump.Label, pending);
                return default;
            case Continue jump:
                Reach(atTop, jump.Label, pending);
                return default;
            case Store store when Pending.CanDelay(store):
                return pending.After(store);
            case Drain drain:
                return pending.After(drain);
            case Fence or Ir.Barrier or WarpStatement or Primitive { Op: PrimitiveOp.MatrixMultiply }:
            case MemoryStatement access and not Store when access.IsSignal():
                return pending with { InBlock = true };
            default:
                return pending;
        }
    }

    private Pending Reach(Dictionary<Label, Pending> points, Label label, Pending pending)
    {
        var before = points.GetValueOrDefault(label);
        grew |= (before | pending) != before;
        return points[label] = before | pending;
    }
}
