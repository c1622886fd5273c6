namespace WeakStress.Ir;

/// <summary>Makes changed copies of kernels, for passes.</summary>
internal static class Rewriting
{
    /// <summary>Replaces each statement in program order, children before their parent. Replacements are not visited again.</summary>
    public static ImmutableArray<Statement> Rewrite(
        this ImmutableArray<Statement> body,
        Func<Statement, IEnumerable<Statement>> replace
    )
    {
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
    ) => body.Rewrite(statement => [statement.WithOperands(operand => operand.Rewrite(replace))]);

    public static Expr Rewrite(this Expr expr, Func<Expr, Expr> replace) =>
        replace(
            expr switch
            {
                Constant or Variable or Builtin or PlaceholderExpr => expr,
                Unary unary => new Unary(unary.Op, unary.Operand.Rewrite(replace)),
                Binary binary => new Binary(binary.Op, binary.Left.Rewrite(replace), binary.Right.Rewrite(replace)),
                Compare compare => new Compare(
                    compare.Op,
                    compare.Left.Rewrite(replace),
                    compare.Right.Rewrite(replace)
                ),
                Conversion conversion => conversion with { Operand = conversion.Operand.Rewrite(replace) },
                IsAllocated lookup => lookup with { Address = lookup.Address.Rewrite(replace) },
                Selection selection => new Selection(
                    selection.Condition.Rewrite(replace),
                    selection.WhenTrue.Rewrite(replace),
                    selection.WhenFalse.Rewrite(replace)
                ),
                FusedMultiplyAdd fused => new FusedMultiplyAdd(
                    fused.Left.Rewrite(replace),
                    fused.Right.Rewrite(replace),
                    fused.Addend.Rewrite(replace)
                ),
                _ => throw new UnknownNodeException(expr),
            }
        );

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
}
