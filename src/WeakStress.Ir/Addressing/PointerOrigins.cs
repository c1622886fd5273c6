namespace WeakStress.Ir.Addressing;

/// <summary>Finds the addresses that are surely one root plus a number. Where in doubt it names none.</summary>
/// <typeparam name="TRoot">What pointers start from, such as a parameter or an array.</typeparam>
internal sealed class PointerOrigins<TRoot>
    where TRoot : class
{
    private static readonly Origin Unset = new(Kind.Unset);
    private static readonly Origin Number = new(Kind.Number);
    private static readonly Origin Loaded = new(Kind.Loaded);
    private static readonly Origin Mixed = new(Kind.Mixed);

    private readonly Dictionary<Variable, Origin> origins = [];
    private readonly Func<Expr, TRoot?> rootOf;

    /// <param name="rootOf">Of a parameter or a placeholder. Null where that is a number.</param>
    public PointerOrigins(IEnumerable<Variable> parameters, ImmutableArray<Statement> body, Func<Expr, TRoot?> rootOf)
    {
        this.rootOf = rootOf;
        foreach (var parameter in parameters)
        {
            origins[parameter] = OriginOfLeaf(parameter);
        }

        // A variable only moves from Unset towards Mixed, so the search ends.
        var assignments = body.Descendants().Where(statement => statement.AssignedVariable() is not null).ToList();
        for (var changed = true; changed; )
        {
            changed = false;
            foreach (var statement in assignments)
            {
                var target = statement.AssignedVariable()!;
                var before = OriginOf(target);
                var after = Join(before, statement is Assign assign ? OriginOf(assign.Value) : Loaded);
                origins[target] = after;
                changed |= after != before;
            }
        }
    }

    private enum Kind
    {
        Unset,
        Number,

        /// <summary>From memory or another thread, so a number, or a pointer whose root is unknown.</summary>
        Loaded,
        Pointer,
        Mixed,
    }

    /// <summary>The root that the address comes from.</summary>
    public TRoot? Of(Expr address) => OriginOf(address).Root;

    /// <summary>Whether no root has a part in the value.</summary>
    public bool IsNumber(Expr value) => OriginOf(value).IsRootless;

    private static Origin Join(Origin left, Origin right)
    {
        if (left == Unset || left == right)
        {
            return right;
        }

        if (right == Unset)
        {
            return left;
        }

        return left.IsRootless && right.IsRootless ? Loaded : Mixed;
    }

    private static Origin Sum(Origin left, Origin right)
    {
        if (left == Unset || right == Unset)
        {
            return Unset;
        }

        return (left.IsRootless, right.IsRootless) switch
        {
            (true, true) => Join(left, right),
            (true, false) => right,
            (false, true) => left,
            (false, false) => Mixed,
        };
    }

    // A pointer less a loaded value may be the distance between two pointers.
    private static Origin Difference(Origin left, Origin right) =>
        right == Number || right == Unset || (left.IsRootless && right.IsRootless) || left == Unset
            ? Sum(left, right)
            : Mixed;

    private Origin OriginOfLeaf(Expr leaf) => rootOf(leaf) is { } root ? new Origin(Kind.Pointer, root) : Number;

    private Origin OriginOf(Expr expr) =>
        expr switch
        {
            Variable variable => origins.GetValueOrDefault(variable, Unset),
            Constant or Builtin or Compare => Number,
            PlaceholderExpr => OriginOfLeaf(expr),
            Conversion conversion => OriginOf(conversion.Operand),
            Selection selection => Join(OriginOf(selection.WhenTrue), OriginOf(selection.WhenFalse)),
            Binary { Op: BinaryOp.Add } sum => Sum(OriginOf(sum.Left), OriginOf(sum.Right)),
            Binary { Op: BinaryOp.Sub } difference => Difference(OriginOf(difference.Left), OriginOf(difference.Right)),
            _ => OriginOfOperands(expr),
        };

    private Origin OriginOfOperands(Expr expr)
    {
        foreach (var operand in expr.OperandList())
        {
            if (OriginOf(operand).Kind is Kind.Pointer or Kind.Mixed)
            {
                return Mixed;
            }
        }

        return Number;
    }

    private readonly record struct Origin(Kind Kind, TRoot? Root = null)
    {
        public bool IsRootless => Kind is Kind.Number or Kind.Loaded;
    }
}
