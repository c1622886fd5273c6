using WeakStress.Ir;
using Strays = System.Collections.Immutable.ImmutableDictionary<
    (WeakStress.Ir.Label Target, bool Repeats),
    WeakStress.Passes.Barriers.Agreement
>;

namespace WeakStress.Passes.Barriers;

/// <summary>
/// Works out which threads pass each place together, whatever the inputs. Like a GPU's compiler, it takes the program to be
/// right: a plain load of one address gives all threads one value, and all threads reach the barriers that are there.
/// Strays are the jumps that some threads have taken, and perhaps not all.
/// </summary>
/// <param name="isTrusted">Whether a barrier shows that the threads are together.</param>
/// <param name="ignoresReturns">Threads that have returned are not waited for, as on NVIDIA's chips.</param>
internal sealed class Convergence(int blockSize, Func<Statement, bool> isTrusted, bool ignoresReturns)
{
    private static readonly (Label, bool) EndOfThread = (new Label("end"), false);

    private readonly Dictionary<Variable, Variation> variables = [];
    private readonly Dictionary<Label, Agreement> rounds = [];
    private bool hasLearnt;

    /// <summary>Above 1, <see cref="Agreement.Block"/> stands for a whole cluster of so many blocks.</summary>
    public int ClusterSize { get; init; } = 1;

    /// <summary>Sets <see cref="Step.Before"/> and <see cref="Step.After"/>.</summary>
    public void Mark(List<Step> body, IEnumerable<Variable> parameters)
    {
        foreach (var parameter in parameters)
        {
            variables[parameter] = new Variation(Agreement.Block);
        }

        do
        {
            hasLearnt = false;
            Visit(body, Agreement.Block);
        } while (hasLearnt);
    }

    private static Strays Merge(Strays one, Strays other) =>
        other.Aggregate(one, (merged, stray) =>
            merged.SetItem(stray.Key, Variation.Weaker(stray.Value, merged.GetValueOrDefault(stray.Key)))
        );

    private static Agreement Despite(Agreement control, Strays strays) =>
        strays.IsEmpty ? control : strays.Values.Aggregate(control, Variation.Weaker);

    private static bool IsWholeWarp(WarpStatement warp) =>
        warp is { Op: not WarpOp.ActiveMask, Mask: Constant { Signed: -1 } };

    // Unless a barrier has just passed, each thread may see another value of a signal.
    private static bool FollowsBarrier(Step step) =>
        step.Siblings.Take(step.Index).LastOrDefault(earlier => earlier.Statement is not Assign)?.Statement
        is Ir.Barrier;

    private Agreement ShownBy(Step step) =>
        step.Statement switch
        {
            Primitive { Op: PrimitiveOp.ClusterWait } wait when isTrusted(wait) => Agreement.Block,
            Ir.Barrier barrier when isTrusted(barrier) && ClusterSize == 1 => Agreement.Block,
            WarpStatement warp when IsWholeWarp(warp) && isTrusted(warp) => Agreement.Warp,
            _ => Agreement.Thread,
        };

    private Agreement InThisBlock(Agreement agreement) =>
        ClusterSize == 1 && (blockSize == 1 || (blockSize <= Kernel.WarpSize && agreement == Agreement.Warp))
            ? Agreement.Block
            : agreement;

    private Strays Visit(List<Step> body, Agreement entry)
    {
        entry = body.Select(ShownBy).Append(entry).Min();
        var strays = Strays.Empty;
        var sinceBarrier = Strays.Empty;
        foreach (var step in body)
        {
            step.Before = InThisBlock(Despite(entry, sinceBarrier));
            var taken = Visit(step);
            strays = Merge(strays, taken);
            sinceBarrier = ShownBy(step) == Agreement.Block ? Strays.Empty : Merge(sinceBarrier, taken);
            step.After = InThisBlock(Despite(entry, sinceBarrier));
        }

        // Those that returned early went where all the others now go.
        var allReturn = body is [.., { Statement: Return }] && strays.Count == 1 && strays.ContainsKey(EndOfThread);
        return allReturn ? strays.SetItem(EndOfThread, entry) : strays;
    }

    private Strays Visit(Step step)
    {
        var control = step.Before;
        switch (step.Statement)
        {
            case If branch:
                var inArm = Variation.Weaker(control, Of(branch.Condition).Agreement);
                return Merge(Visit(step.Bodies[0], inArm), Visit(step.Bodies[1], inArm));
            case Loop loop:
                return VisitLoop(step, loop.Label);
            case Region region:
                return Visit(step.Bodies[0], control).Remove((region.Label, false));
            case Break jump:
                return Strays.Empty.Add((jump.Label, false), control);
            case Continue jump:
                return Strays.Empty.Add((jump.Label, true), control);
            case Return when !ignoresReturns:
                return Strays.Empty.Add(EndOfThread, control);
            default:
                Learn(step);
                return Strays.Empty;
        }
    }

    private Strays VisitLoop(Step loop, Label label)
    {
        var known = rounds.GetValueOrDefault(label);
        var leaving = Visit(loop.Bodies[0], Variation.Weaker(loop.Before, known)).Remove((label, true));
        rounds[label] = Despite(known, leaving);
        hasLearnt |= rounds[label] != known;
        return leaving.Remove((label, false));
    }

    private void Learn(Step step)
    {
        if (step.Statement.AssignedVariable() is not { } target)
        {
            return;
        }

        var value = ResultOf(step);
        value = value with { Base = Variation.Weaker(value.Base, step.Before) };
        var isKnown = variables.TryGetValue(target, out var known);
        variables[target] = isKnown ? known.Join(value) : value;
        hasLearnt |= !isKnown || variables[target] != known;
    }

    private Variation ResultOf(Step step) =>
        step.Statement switch
        {
            Assign assign => Of(assign.Value),
            Load { Access.Space: Space.Shared } when ClusterSize > 1 => new(Agreement.Thread),
            Load { Access.Space: not Space.Private } load when !load.IsSignal() => new(Of(load.Address).Agreement),
            Load { Access.Space: Space.Shared } load when FollowsBarrier(step) => new(Of(load.Address).Agreement),
            WarpStatement { Op: WarpOp.Ballot } vote when IsWholeWarp(vote) => new(Agreement.Warp),
            WarpStatement { Op: WarpOp.Shuffle, Lane: { } lane } shuffle when IsWholeWarp(shuffle) => new(
                Variation.Weaker(Agreement.Warp, Of(lane).Agreement)
            ),
            _ => new(Agreement.Thread),
        };

    // A block's index divided by the size of a cluster is that cluster's index.
    private bool DependsOnRank(Expr expr) =>
        expr switch
        {
            Builtin { Kind: BuiltinKind.BlockIndex } => true,
            Binary { Op: BinaryOp.DivUnsigned, Left: Builtin, Right: Constant size } when size.Signed == ClusterSize =>
                false,
            _ => expr.Operands().Any(DependsOnRank),
        };

    // A variable that nothing has assigned is zero.
    private Variation Of(Expr expr) =>
        ClusterSize > 1 && DependsOnRank(expr)
            ? new(Agreement.Thread)
            : Variation.Of(expr, variable =>
                variables.GetValueOrDefault(variable, new(Agreement.Block, IsAligned: true))
            );
}
