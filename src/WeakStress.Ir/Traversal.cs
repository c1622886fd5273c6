namespace WeakStress.Ir;

/// <summary>Reads kernels without caring for each kind of node.</summary>
internal static class Traversal
{
    /// <summary>Every statement in program order, parents before children.</summary>
    public static IEnumerable<Statement> Descendants(this ImmutableArray<Statement> body)
    {
        var pending = new Stack<Statement>();
        PushAll(body);
        while (pending.TryPop(out var statement))
        {
            yield return statement;
            switch (statement)
            {
                case If branch:
                    PushAll(branch.Else);
                    PushAll(branch.Then);
                    break;
                case Loop loop:
                    PushAll(loop.Body);
                    break;
                case Region region:
                    PushAll(region.Body);
                    break;
            }
        }

        void PushAll(ImmutableArray<Statement> statements)
        {
            for (var index = statements.Length - 1; index >= 0; index--)
            {
                pending.Push(statements[index]);
            }
        }
    }

    /// <summary>The expressions that the statement itself evaluates, without those of nested statements.</summary>
    public static IEnumerable<Expr> Operands(this Statement statement) =>
        statement switch
        {
            Assign assign => [assign.Value],
            Load load => [load.Address],
            Store store => [store.Address, store.Value],
            Atomic { Expected: { } expected } atomic => [atomic.Address, atomic.Operand, expected],
            Atomic atomic => [atomic.Address, atomic.Operand],
            WarpStatement warp => new[] { warp.Mask, warp.Value, warp.Lane }.OfType<Expr>(),
            If branch => [branch.Condition],
            _ => [],
        };

    public static Variable? AssignedVariable(this Statement statement) =>
        statement switch
        {
            Assign assign => assign.Target,
            Load load => load.Target,
            Atomic atomic => atomic.Target,
            WarpStatement warp => warp.Target,
            _ => null,
        };

    public static IEnumerable<Expr> Operands(this Expr expr) =>
        expr switch
        {
            Unary unary => [unary.Operand],
            Binary binary => [binary.Left, binary.Right],
            Compare compare => [compare.Left, compare.Right],
            Conversion conversion => [conversion.Operand],
            IsAllocated lookup => [lookup.Address],
            Selection selection => [selection.Condition, selection.WhenTrue, selection.WhenFalse],
            _ => [],
        };

    /// <summary>The expression and all below it.</summary>
    public static IEnumerable<Expr> Descendants(this Expr root)
    {
        var pending = new Stack<Expr>([root]);
        while (pending.TryPop(out var expr))
        {
            yield return expr;
            foreach (var operand in expr.Operands())
            {
                pending.Push(operand);
            }
        }
    }

    public static IEnumerable<Variable> ReadVariables(this Statement statement) =>
        statement.Operands().SelectMany(Descendants).OfType<Variable>();

    /// <summary>Every variable once: parameters first, then in order of appearance.</summary>
    public static IEnumerable<Variable> Variables(this Kernel kernel) =>
        kernel
            .Parameters.Concat(
                kernel
                    .AllStatements()
                    .SelectMany(statement =>
                        statement.AssignedVariable() is { } target
                            ? statement.ReadVariables().Append(target)
                            : statement.ReadVariables()
                    )
            )
            .Distinct();
}
