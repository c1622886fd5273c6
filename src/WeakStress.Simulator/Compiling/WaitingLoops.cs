using WeakStress.Ir;
using Known = System.Collections.Immutable.ImmutableDictionary<WeakStress.Ir.Variable, WeakStress.Ir.Constant>;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds loops that do nothing but wait for one phase of an mbarrier. libcu++'s read a clock to back off, so their threads
/// never come back to one state, and only the code shows that they cannot end until the phase does.
/// </summary>
internal sealed class WaitingLoops
{
    private const int MostStatements = 400;

    /// <summary>What is known at the jumps to each label inside the loop.</summary>
    private readonly Dictionary<Label, Known?> jumps = [];
    private Known? atContinue;
    private bool hasTested;
    private bool doesMore;

    /// <summary>Whether a round in which each test fails has no effect, and is followed by another with the same test.</summary>
    public static bool OnlyWaits(Loop loop)
    {
        var statements = loop.Body.Descendants().Take(MostStatements + 1).ToList();
        var tests = statements.OfType<Primitive>().ToList();
        var hasOneTest =
            statements.Count <= MostStatements
            && tests.TrueForAll(test => test.Op.IsMbarrierTest() && test.Operands.SequenceEqual(tests[0].Operands));
        if (!hasOneTest || tests.Count == 0 || Changes(tests[0], statements))
        {
            return false;
        }

        // The first round counts from its test on. What it leaves known holds at the start of every later one.
        var walk = new WaitingLoops();
        var atEnd = walk.Follow(loop.Body, Known.Empty, loop);
        walk.Follow(loop.Body, Meet(atEnd, walk.atContinue), loop);
        return !walk.doesMore;
    }

    // An operand may be worked out anew in each round, by one assignment from values that stay the same.
    private static bool Changes(Statement reader, List<Statement> statements) =>
        reader
            .ReadVariables()
            .Exists(variable =>
                statements.FindAll(statement => variable.Equals(statement.AssignedVariable())) switch
                {
                    [] => false,
                    [Assign only] => statements.IndexOf(only) >= statements.IndexOf(reader)
                        || Changes(only, statements),
                    _ => true,
                }
            );

    private static Known? Meet(Known? one, Known? other) =>
        one is null || other is null
            ? one ?? other
            : one.RemoveRange(
                one.Where(pair => !pair.Value.Equals(other.GetValueOrDefault(pair.Key))).Select(pair => pair.Key)
            );

    private static Constant? ValueOf(Expr expr, Known known) =>
        expr.Rewrite(node =>
            node switch
            {
                Variable variable => known.GetValueOrDefault(variable) ?? node,
                Unary { Operand: Constant operand } unary => ConstantArithmetic.Apply(unary.Op, operand) ?? node,
                Binary { Left: Constant left, Right: Constant right } binary => ConstantArithmetic.Apply(
                    binary.Op,
                    left,
                    right
                ) ?? node,
                Compare { Left: Constant left, Right: Constant right } compare => Constant.Of(
                    ConstantArithmetic.Holds(compare.Op, left, right)
                ),
                Conversion { Operand: Constant operand } conversion => ConstantArithmetic.Convert(
                    conversion.Kind,
                    conversion.Type,
                    operand
                ) ?? node,
                Selection { Condition: Constant condition } selection => condition.Bits != 0
                    ? selection.WhenTrue
                    : selection.WhenFalse,
                _ => node,
            }
        ) as Constant;

    /// <returns>What is known after the body; null where its end is not reached.</returns>
    private Known? Follow(ImmutableArray<Statement> body, Known? known, Loop loop) =>
        body.Aggregate(known, (before, statement) => before is null ? null : Follow(statement, before, loop));

    private Known? Follow(Statement statement, Known known, Loop loop)
    {
        switch (statement)
        {
            case Assign assign:
                return ValueOf(assign.Value, known) is { } value
                    ? known.SetItem(assign.Target, value)
                    : known.Remove(assign.Target);
            // A fault does not end the loop, and a thread that is slow need not reach it.
            case PlaceholderStatement or Fail:
                return known;
            case Primitive test:
                hasTested = true;
                return known.SetItem(test.Target!, Constant.False);
            case If branch:
                var condition = ValueOf(branch.Condition, known);
                return Meet(
                    Follow(branch.Then, condition is { Bits: 0 } ? null : known, loop),
                    Follow(branch.Else, condition is { Bits: not 0 } ? null : known, loop)
                );
            case Region region:
                jumps[region.Label] = null;
                var atEnd = Follow(region.Body, known, loop);
                return Meet(atEnd, jumps[region.Label]);
            case Break jump when jumps.TryGetValue(jump.Label, out var earlier):
                jumps[jump.Label] = Meet(earlier, known);
                return null;
            case Continue next when next.Label == loop.Label:
                atContinue = Meet(atContinue, known);
                return null;
            case Break or Continue or Return:
                doesMore |= hasTested;
                return null;
            default:
                doesMore = true;
                return null;
        }
    }
}
