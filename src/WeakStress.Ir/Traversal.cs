namespace WeakStress.Ir;

/// <summary>Reads kernels without caring for each kind of node.</summary>
internal static class Traversal
{
    /// <summary>Every statement in program order, parents before children.</summary>
    public static IEnumerable<Statement> Descendants(this ImmutableArray<Statement> body)
    {
        var pending = new Stack<Statement>();
        foreach (var outermost in body)
        {
            var statement = outermost;
            do
            {
                yield return statement;
                if (statement is If branch)
                {
                    // Branches are many, and their Bodies would be a new array each time.
                    PushAll(branch.Else);
                    PushAll(branch.Then);
                    continue;
                }

                var bodies = statement.Bodies();
                for (var index = bodies.Length - 1; index >= 0; index--)
                {
                    PushAll(bodies[index]);
                }
            } while (pending.TryPop(out statement));
        }

        void PushAll(ImmutableArray<Statement> statements)
        {
            for (var index = statements.Length - 1; index >= 0; index--)
            {
                pending.Push(statements[index]);
            }
        }
    }

    /// <summary>The bodies nested directly in the statement, in program order.</summary>
    public static ImmutableArray<ImmutableArray<Statement>> Bodies(this Statement statement) =>
        statement switch
        {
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
            or PlaceholderStatement => [],
            If branch => [branch.Then, branch.Else],
            Loop loop => [loop.Body],
            Region region => [region.Body],
            _ => throw new UnknownNodeException(statement),
        };

    /// <summary>The expressions that the statement itself evaluates, without those of nested statements.</summary>
    public static IEnumerable<Expr> Operands(this Statement statement) => statement.OperandList();

    public static OperandList OperandList(this Statement statement) =>
        statement switch
        {
            Assign assign => new(assign.Value),
            Load load => new(load.Address),
            Store store => new(store.Address, store.Value),
            Atomic atomic => new(atomic.Address, atomic.Operand, atomic.Expected),
            WarpStatement warp => new(warp.Mask, warp.Value, warp.Lane),
            Primitive primitive => new(null) { Listed = primitive.Operands },
            If branch => new(branch.Condition),
            Fence or Barrier or Fail or Loop or Region or Break or Continue or Return or PlaceholderStatement =>
                default,
            _ => throw new UnknownNodeException(statement),
        };

    public static Variable? AssignedVariable(this Statement statement) =>
        statement switch
        {
            Assign assign => assign.Target,
            Load load => load.Target,
            Atomic atomic => atomic.Target,
            WarpStatement warp => warp.Target,
            Primitive primitive => primitive.Target,
            Store
            or Fence
            or Barrier
            or Fail
            or If
            or Loop
            or Region
            or Break
            or Continue
            or Return
            or PlaceholderStatement => null,
            _ => throw new UnknownNodeException(statement),
        };

    public static IEnumerable<Expr> Operands(this Expr expr) => expr.OperandList();

    public static OperandList OperandList(this Expr expr) =>
        expr switch
        {
            Binary binary => new(binary.Left, binary.Right),
            Constant or Variable or Builtin => default,
            Unary unary => new(unary.Operand),
            Compare compare => new(compare.Left, compare.Right),
            Conversion conversion => new(conversion.Operand),
            IsAllocated lookup => new(lookup.Address),
            Selection selection => new(selection.Condition, selection.WhenTrue, selection.WhenFalse),
            FusedMultiplyAdd fused => new(fused.Left, fused.Right, fused.Addend),
            PlaceholderExpr => default,
            _ => throw new UnknownNodeException(expr),
        };

    /// <summary>The expression and all below it.</summary>
    public static IEnumerable<Expr> Descendants(this Expr root)
    {
        var pending = new Stack<Expr>([root]);
        while (pending.TryPop(out var expr))
        {
            yield return expr;
            foreach (var operand in expr.OperandList())
            {
                pending.Push(operand);
            }
        }
    }

    public static List<Variable> ReadVariables(this Statement statement)
    {
        var variables = new List<Variable>();
        statement.AddLeaves(variables);
        return variables;
    }

    /// <summary>Adds the leaves of one kind from the statement's own operands, as often as they occur.</summary>
    public static void AddLeaves<TLeaf>(this Statement statement, List<TLeaf> leaves)
        where TLeaf : Expr
    {
        foreach (var operand in statement.OperandList())
        {
            AddLeaves(operand, leaves);
        }
    }

    /// <summary>Adds the variables that the statement's own operands read, as often as they occur.</summary>
    public static void AddLeaves(this Statement statement, List<Variable> variables)
    {
        foreach (var operand in statement.OperandList())
        {
            AddVariables(operand, variables);
        }
    }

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

    // Several times as fast as the generic walk, which looks its type parameter up at every node.
    private static void AddVariables(Expr expr, List<Variable> variables)
    {
        switch (expr)
        {
            case Variable variable:
                variables.Add(variable);
                break;
            case Binary binary:
                AddVariables(binary.Left, variables);
                AddVariables(binary.Right, variables);
                break;
            case not Constant:
                foreach (var operand in expr.OperandList())
                {
                    AddVariables(operand, variables);
                }

                break;
        }
    }

    private static void AddLeaves<TLeaf>(Expr expr, List<TLeaf> leaves)
        where TLeaf : Expr
    {
        if (expr is TLeaf leaf)
        {
            leaves.Add(leaf);
            return;
        }

        foreach (var operand in expr.OperandList())
        {
            AddLeaves(operand, leaves);
        }
    }
}
