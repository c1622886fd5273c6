using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Lowering;

/// <summary>
/// A subgroup operation names no lanes: it takes those that control flow brought there together. This works them out, as under
/// maximal reconvergence. Lanes vote at each branch on the way, and a jump becomes a flag, so that those that take it still come to the next vote.
/// </summary>
internal sealed class Reconvergence
{
    private readonly KernelBuilder code = new();

    /// <summary>Zero, or the number of the jump that this lane is taking.</summary>
    private readonly Variable jumping = new(ScalarType.I32, "jumping");
    private readonly Dictionary<(Label Label, bool IsBack), int> jumps = [];

    /// <summary>The mask that translation gives a warp statement, for this pass to replace.</summary>
    public static Variable Lanes { get; } = new(ScalarType.I32, "lanes");

    private static Variable WideLanes { get; } = new(ScalarType.I64, "lanes");

    private Expr IsRunning => jumping.Is(0);

    public static Variable LanesOf(int warpLanes) => warpLanes == Kernel.WarpSize ? Lanes : WideLanes;

    public static ImmutableArray<Statement> Apply(ImmutableArray<Statement> body, int warpLanes = Kernel.WarpSize)
    {
        var pass = new Reconvergence();
        var all = Constant.Of(LanesOf(warpLanes).Type, -1);
        return NeedsLanes(body) ? pass.code.Capture(() => pass.Write(body, all)) : body;
    }

    private static bool NeedsLanes(ImmutableArray<Statement> body) =>
        body.Descendants()
            .OfType<WarpStatement>()
            .Any(warp => ReferenceEquals(warp.Mask, Lanes) || ReferenceEquals(warp.Mask, WideLanes));

    /// <summary>The labels outside a statement that it jumps to.</summary>
    private static HashSet<Label> Escapes(Statement statement)
    {
        var all = ImmutableArray.Create(statement).Descendants().ToList();
        var targets = all.Select(TargetOf).OfType<Label>().ToHashSet();
        targets.ExceptWith(all.Select(inner => (inner as Loop)?.Label ?? (inner as Region)?.Label).OfType<Label>());
        return targets;
    }

    private static Label? TargetOf(Statement statement) =>
        (statement as Break)?.Label ?? (statement as Continue)?.Label;

    private int Number(Label label, bool isBack) =>
        jumps.TryGetValue((label, isBack), out var number) ? number : jumps[(label, isBack)] = jumps.Count + 1;

    private Variable Vote(Expr lanes, Expr condition, Site? site)
    {
        var voters = new Variable(lanes.Type, "together");
        code.Add(new WarpStatement(WarpOp.Ballot, lanes, voters, condition) { Site = site });
        return voters;
    }

    /// <summary>Writes stretches that each end in a statement that may jump. Only lanes that have not jumped run the next.</summary>
    private void Write(ImmutableArray<Statement> body, Expr lanes)
    {
        for (int start = 0, end; start < body.Length; start = end)
        {
            for (end = start + 1; end < body.Length && Escapes(body[end - 1]).Count == 0; )
            {
                end++;
            }

            var stretch = body[start..end];
            var site = stretch.Descendants().FirstOrDefault(statement => statement.Site is not null)?.Site;
            var running = start > 0 && NeedsLanes(stretch) ? Vote(lanes, IsRunning, site) : lanes;
            var written = code.Capture(() => stretch.ToList().ForEach(statement => Write(statement, running)));
            code.AddRange(start == 0 ? written : [new If(IsRunning, written, []) { Site = site }]);
        }
    }

    private void Write(Statement statement, Expr lanes)
    {
        switch (NeedsLanes([statement]) ? statement : null)
        {
            case WarpStatement warp:
                code.Add(warp with { Mask = lanes });
                break;
            case If branch:
                var taking = Vote(lanes, branch.Condition, branch.Site);
                code.Add(
                    branch with
                    {
                        Then = code.Capture(() => Write(branch.Then, taking)),
                        Else = code.Capture(() => Write(branch.Else, code.Let("others", lanes & !taking))),
                    }
                );
                break;
            case Region region:
                Write(region.Body, lanes);
                Land(region.Label, isBack: false);
                break;
            case Loop loop:
                WriteLoop(loop, code.Let("looping", lanes));
                break;
            default:
                WriteWhole(statement);
                break;
        }
    }

    private void WriteLoop(Loop loop, Variable looping)
    {
        var body = code.Capture(() =>
        {
            Write(loop.Body, looping);
            Land(loop.Label, isBack: true);
            code.Set(looping, Vote(looping, IsRunning, loop.Site));
            code.Add(new If(!IsRunning, [new Break(loop.Label)], []) { Site = loop.Site });
        });
        code.Add(loop with { Body = body });
        Land(loop.Label, isBack: false);
    }

    /// <summary>A statement with no subgroup operation keeps its shape, and only its jumps out become flags.</summary>
    private void WriteWhole(Statement statement)
    {
        var (outside, end) = (Escapes(statement), new Label("jump"));
        code.Add(
            outside.Count == 0
                ? statement
                : new Region(
                    end,
                    ImmutableArray
                        .Create(statement)
                        .Rewrite(inner =>
                            TargetOf(inner) is { } target && outside.Contains(target)
                                ? [new Assign(jumping, Number(target, inner is Continue)), new Break(end)]
                                : [inner]
                        )
                )
        );
    }

    private void Land(Label label, bool isBack) =>
        code.Set(jumping, jumping.Is(Number(label, isBack)).Choose(0, jumping));
}
