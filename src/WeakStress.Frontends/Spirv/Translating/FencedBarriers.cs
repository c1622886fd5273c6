using WeakStress.Ir;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>
/// GLSL orders a workgroup's buffer accesses by <c>memoryBarrierBuffer(); barrier();</c>, where the kernel language has a barrier on that space.
/// So a barrier takes on the spaces of each release fence that can reach it with no other barrier between.
/// One that orders no memory at all is not that barrier(): it only passes release fences on to acquire fences, as in the kernel language.
/// </summary>
internal sealed class FencedBarriers
{
    private readonly Dictionary<Label, Spaces> atBreaks = [];
    private Spaces fenced;

    public static ImmutableArray<Statement> Apply(ImmutableArray<Statement> body) => new FencedBarriers().Visit(body);

    private static Spaces Released(Statement statement) =>
        statement is Fence { Scope: >= Scope.Block } fence && fence.Order.Releases() ? fence.Spaces : Spaces.None;

    /// <summary>What the fences after a loop's last sure barrier carry round to its top. A jump back may come from anywhere in it.</summary>
    private static Spaces CarriedRound(Loop loop)
    {
        var jumpsBack = loop
            .Body.Descendants()
            .Any(statement => statement is Continue jump && jump.Label == loop.Label);
        ImmutableArray<Statement> tail = jumpsBack
            ? loop.Body
            : [.. loop.Body.Reverse().TakeWhile(statement => statement is not Ir.Barrier { Spaces: not Spaces.None })];
        return tail.Descendants().Aggregate(Spaces.None, (all, statement) => all | Released(statement));
    }

    private ImmutableArray<Statement> Visit(ImmutableArray<Statement> body) => [.. body.Select(Visit)];

    private Statement Visit(Statement statement)
    {
        var before = fenced;
        switch (statement)
        {
            case Ir.Barrier { Spaces: not Spaces.None } barrier:
                fenced = Spaces.None;
                return barrier with { Spaces = barrier.Spaces | before };
            case If branch:
                var then = Visit(branch.Then);
                (var afterThen, fenced) = (fenced, before);
                var otherwise = Visit(branch.Else);
                fenced |= afterThen;
                return branch with { Then = then, Else = otherwise };
            case Loop loop:
                fenced |= CarriedRound(loop);
                loop = loop with { Body = Visit(loop.Body) };
                fenced = atBreaks.GetValueOrDefault(loop.Label);
                return loop;
            case Region region:
                region = region with { Body = Visit(region.Body) };
                fenced |= atBreaks.GetValueOrDefault(region.Label);
                return region;
            case Break jump:
                (atBreaks[jump.Label], fenced) = (atBreaks.GetValueOrDefault(jump.Label) | before, Spaces.None);
                return jump;
            default:
                fenced |= Released(statement);
                return statement;
        }
    }
}
