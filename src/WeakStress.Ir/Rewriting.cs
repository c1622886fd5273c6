using System.Runtime.CompilerServices;

namespace WeakStress.Ir;

/// <summary>Makes changed copies of kernels, for passes. Expressions that do not change are shared with the original.</summary>
internal static class Rewriting
{
    /// <summary>Replaces each statement in program order, children before their parent. Replacements are not visited again.</summary>
    public static ImmutableArray<Statement> Rewrite(
        this ImmutableArray<Statement> body,
        Func<Statement, IEnumerable<Statement>> replace
    )
    {
        if (body.IsEmpty)
        {
            return body;
        }

        var result = ImmutableArray.CreateBuilder<Statement>(body.Length);
        foreach (var statement in body)
        {
            result.AddRange(
                replace(
                    statement switch
                    {
                        If branch => branch with
                        {
                            Then = branch.Then.Rewrite(replace),
                            Else = branch.Else.Rewrite(replace),
                        },
                        Loop loop => loop with { Body = loop.Body.Rewrite(replace) },
                        Region region => region with { Body = region.Body.Rewrite(replace) },
                        Assign
                        or Load
                        or Store
                        or Atomic
                        or Fence
                        or Barrier
                        or WarpStatement
                        or Fail
                        or Break
                        or Continue
                        or Return
                        or PlaceholderStatement => statement,
                        _ => throw new UnknownNodeException(statement),
                    }
                )
            );
        }

        return result.DrainToImmutable();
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
            Assign assign => assign with { Value = map(assign.Value) },
            Load load => load with { Address = map(load.Address) },
            Store store => store with { Address = map(store.Address), Value = map(store.Value) },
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
            If branch => branch with { Condition = map(branch.Condition) },
            Fence or Barrier or Fail or Loop or Region or Break or Continue or Return or PlaceholderStatement =>
                statement,
            _ => throw new UnknownNodeException(statement),
        };

        Expr? MapOptional(Expr? expr) => expr is null ? null : map(expr);
    }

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
