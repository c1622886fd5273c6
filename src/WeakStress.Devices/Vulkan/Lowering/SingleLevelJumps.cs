using WeakStress.Ir;

namespace WeakStress.Devices.Vulkan.Lowering;

/// <summary>
/// Leaves no regions, and only jumps that name the innermost loop, which is all that SPIR-V allows. Any other jump is noted in
/// a variable, and what lies on its way is skipped. Regions do not become loops, since lavapipe rations loop iterations.
/// </summary>
internal sealed class SingleLevelJumps
{
    // A jump's code is twice its target's depth, plus one to continue. So the codes below a loop's own leave that loop.
    private const int NoJump = int.MaxValue;

    private readonly Variable pending = new(ScalarType.I32, "pendingJump");
    private readonly Dictionary<Label, int> codes = [];

    public static ImmutableArray<Statement> Lower(ImmutableArray<Statement> body)
    {
        var jumps = new SingleLevelJumps();
        return [new Assign(jumps.pending, NoJump), .. jumps.Lower(body, loop: null).Body];
    }

    /// <summary>The parts after a possible jump are guarded side by side, so that nesting does not grow with their number.</summary>
    private Lowered Lower(ImmutableArray<Statement> body, Label? loop)
    {
        var (result, part, escaping) = (new List<Statement>(), new List<Statement>(), ImmutableHashSet<int>.Empty);
        var guarded = false;
        foreach (var statement in body)
        {
            var lowered = Lower(statement, loop);
            part.AddRange(lowered.Body);
            escaping = escaping.Union(lowered.Escaping);
            if (statement is Break or Continue)
            {
                break;
            }

            if (lowered.Escaping.Any(code => code > CodeOf(loop) + 1))
            {
                EndPart();
                guarded = true;
            }
        }

        EndPart();
        return new Lowered([.. result], escaping);

        void EndPart()
        {
            result.AddRange(guarded && part.Count > 0 ? [new If(pending.Is(NoJump), [.. part], [])] : part);
            part.Clear();
        }
    }

    private Lowered Lower(Statement statement, Label? loop)
    {
        switch (statement)
        {
            case Break jump when jump.Label != loop:
                return Jump(CodeOf(jump.Label), loop);
            case Continue jump when jump.Label != loop:
                return Jump(CodeOf(jump.Label) + 1, loop);
            case If branch:
                var (then, otherwise) = (Lower(branch.Then, loop), Lower(branch.Else, loop));
                return new Lowered(
                    [branch with { Then = then.Body, Else = otherwise.Body }],
                    then.Escaping.Union(otherwise.Escaping)
                );
            case Region region:
                var code = 2 * codes.Count;
                var inside = Within(region.Label, region.Body, loop);
                return inside.Escaping.Contains(code)
                    ? new Lowered(
                        inside.Body.Add(new Assign(pending, pending.Is(code).Choose(NoJump, pending))),
                        inside.Escaping.Remove(code)
                    )
                    : inside;
            case Loop inner:
                var lowered = Within(inner.Label, inner.Body, inner.Label);
                return AfterLoop(inner with { Body = lowered.Body }, lowered.Escaping, loop);
            default:
                return new Lowered([statement], []);
        }
    }

    private Lowered Within(Label label, ImmutableArray<Statement> body, Label? loop)
    {
        codes.Add(label, 2 * codes.Count);
        var lowered = Lower(body, loop);
        codes.Remove(label);
        return lowered;
    }

    private Lowered Jump(int code, Label? loop) =>
        new(code < CodeOf(loop) ? [new Assign(pending, code), new Break(loop!)] : [new Assign(pending, code)], [code]);

    /// <summary>Takes each jump that came out of an inner loop one step further.</summary>
    private Lowered AfterLoop(Loop inner, ImmutableHashSet<int> escaping, Label? loop)
    {
        if (loop is null)
        {
            return new Lowered([inner], escaping);
        }

        var own = CodeOf(loop);
        List<Statement> body = [inner];
        Arrive(own, new Break(loop));
        Arrive(own + 1, new Continue(loop));
        if (escaping.Any(code => code < own))
        {
            body.Add(new If(pending < own, [new Break(loop)], []));
        }

        return new Lowered([.. body], escaping.Except([own, own + 1]));

        void Arrive(int code, Statement jump)
        {
            if (escaping.Contains(code))
            {
                body.Add(new If(pending.Is(code), [new Assign(pending, NoJump), jump], []));
            }
        }
    }

    private int CodeOf(Label? label) => label is null ? -2 : codes[label];

    /// <param name="Escaping">The codes of the jumps that may still be on their way when the statements are left.</param>
    private readonly record struct Lowered(ImmutableArray<Statement> Body, ImmutableHashSet<int> Escaping);
}
