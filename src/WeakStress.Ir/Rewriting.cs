using System.Runtime.CompilerServices;

namespace WeakStress.Ir;

/// <summary>Makes changed copies of kernels, for passes. Statements and expressions that do not change are shared with the original.</summary>
internal static class Rewriting
{
    /// <summary>Replaces each statement in program order, children before their parent. Replacements are not visited again.</summary>
    public static ImmutableArray<Statement> Rewrite(
        this ImmutableArray<Statement> body,
        Func<Statement, IEnumerable<Statement>> replace
    )
    {
        ImmutableArray<Statement>.Builder? changed = null;
        var kept = 0;
        foreach (var statement in body)
        {
            foreach (var replacement in replace(RewriteBodies(statement, replace)))
            {
                if (changed is null && kept < body.Length && ReferenceEquals(replacement, body[kept]))
                {
                    kept++;
                    continue;
                }

                if (changed is null)
                {
                    changed = ImmutableArray.CreateBuilder<Statement>(body.Length);
                    changed.AddRange(body, kept);
                }

                changed.Add(replacement);
            }
        }

        return changed?.DrainToImmutable() ?? (kept == body.Length ? body : body[..kept]);
    }

    /// <summary>Replaces each expression that the statements read, operands first.</summary>
    public static ImmutableArray<Statement> RewriteExpressions(
        this ImmutableArray<Statement> body,
        Func<Expr, Expr> replace
    )
    {
        Func<Expr, Expr> rewrite = operand => operand.Rewrite(replace);
        return body.Rewrite(statement => [statement.WithOperands(rewrite)]);
    }

    public static Expr Rewrite(this Expr expr, Func<Expr, Expr> replace)
    {
        switch (expr)
        {
            case Variable or Constant:
                return replace(expr);
            case Binary binary:
                var left = binary.Left.Rewrite(replace);
                var right = binary.Right.Rewrite(replace);
                var isSame = ReferenceEquals(left, binary.Left) && ReferenceEquals(right, binary.Right);
                return replace(isSame ? binary : new Binary(binary.Op, left, right));
        }

        var rewritten = default(ThreeOperands);
        var count = 0;
        var isChanged = false;
        foreach (var operand in expr.OperandList())
        {
            rewritten[count] = operand.Rewrite(replace);
            isChanged |= !ReferenceEquals(rewritten[count++], operand);
        }

        return replace(isChanged ? WithOperands(expr, rewritten) : expr);
    }

    /// <summary>The statement with each of its own operands mapped.</summary>
    public static Statement WithOperands(this Statement statement, Func<Expr, Expr> map)
    {
        return statement switch
        {
            Assign assign => With(assign, map(assign.Value)),
            Load load => With(load, map(load.Address)),
            Store store => With(store, map(store.Address), map(store.Value)),
            Atomic atomic => atomic with
            {
                Address = map(atomic.Address),
                Operand = map(atomic.Operand),
                Expected = MapOptional(atomic.Expected),
            },
            WarpStatement warp => warp with
            {
                Mask = map(warp.Mask),
                Value = MapOptional(warp.Value),
                Lane = MapOptional(warp.Lane),
            },
            Primitive primitive => primitive with { Operands = [.. primitive.Operands.Select(map)] },
            If branch => With(branch, map(branch.Condition)),
            Fence or Barrier or Fail or Loop or Region or Break or Continue or Return or PlaceholderStatement =>
                statement,
            _ => throw new UnknownNodeException(statement),
        };

        Expr? MapOptional(Expr? expr) => expr is null ? null : map(expr);
    }

    private static Assign With(Assign assign, Expr value) =>
        ReferenceEquals(value, assign.Value) ? assign : assign with { Value = value };

    private static Load With(Load load, Expr address) =>
        ReferenceEquals(address, load.Address) ? load : load with { Address = address };

    private static Store With(Store store, Expr address, Expr value) =>
        ReferenceEquals(address, store.Address) && ReferenceEquals(value, store.Value)
            ? store
            : store with
            {
                Address = address,
                Value = value,
            };

    private static If With(If branch, Expr condition) =>
        ReferenceEquals(condition, branch.Condition) ? branch : branch with { Condition = condition };

    private static If With(If branch, ImmutableArray<Statement> then, ImmutableArray<Statement> otherwise) =>
        then == branch.Then && otherwise == branch.Else ? branch : branch with { Then = then, Else = otherwise };

    private static Statement RewriteBodies(Statement statement, Func<Statement, IEnumerable<Statement>> replace) =>
        statement switch
        {
            If branch => With(branch, branch.Then.Rewrite(replace), branch.Else.Rewrite(replace)),
            Loop loop => loop with { Body = loop.Body.Rewrite(replace) },
            Region region => region with { Body = region.Body.Rewrite(replace) },
            Assign
            or Load
            or Store
            or Atomic
            or Fence
            or Barrier
            or WarpStatement
            or Primitive
            or Fail
            or Break
            or Continue
            or Return
            or PlaceholderStatement => statement,
            _ => throw new UnknownNodeException(statement),
        };

    private static Expr WithOperands(Expr expr, ReadOnlySpan<Expr> operands) =>
        expr switch
        {
            Constant or Variable or Builtin or PlaceholderExpr => expr,
            Unary unary => new Unary(unary.Op, operands[0]),
            Binary binary => new Binary(binary.Op, operands[0], operands[1]),
            Compare compare => new Compare(compare.Op, operands[0], operands[1]),
            Conversion conversion => conversion with { Operand = operands[0] },
            IsAllocated lookup => lookup with { Address = operands[0] },
            Selection => new Selection(operands[0], operands[1], operands[2]),
            FusedMultiplyAdd => new FusedMultiplyAdd(operands[0], operands[1], operands[2]),
            _ => throw new UnknownNodeException(expr),
        };

    [InlineArray(3)]
    private struct ThreeOperands
    {
        private Expr first;
    }
}
