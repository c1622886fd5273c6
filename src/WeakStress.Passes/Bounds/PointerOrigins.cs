using WeakStress.Ir;

namespace WeakStress.Passes.Bounds;

/// <summary>Finds the addresses that are surely one pointer parameter plus a number. Where in doubt it names none.</summary>
internal sealed class PointerOrigins
{
    private static readonly Origin Unset = new(Kind.Unset);
    private static readonly Origin Number = new(Kind.Number);
    private static readonly Origin Mixed = new(Kind.Mixed);

    private readonly Dictionary<Variable, Origin> origins = [];

    public PointerOrigins(Kernel kernel, ImmutableArray<Variable> pointers)
    {
        foreach (var parameter in kernel.Parameters)
        {
            origins[parameter] = pointers.Contains(parameter) ? new Origin(Kind.Pointer, parameter) : Number;
        }

        // A variable only moves from Unset towards Mixed, so the search ends.
        var assignments = kernel.AllStatements().Where(statement => statement.AssignedVariable() is not null).ToList();
        for (var changed = true; changed; )
        {
            changed = false;
            foreach (var statement in assignments)
            {
                var target = statement.AssignedVariable()!;
                var before = OriginOf(target);
                var after = Join(before, statement is Assign assign ? OriginOf(assign.Value) : Number);
                origins[target] = after;
                changed |= after != before;
            }
        }
    }

    private enum Kind
    {
        Unset,
        Number,
        Pointer,
        Mixed,
    }

    /// <summary>The pointer parameter that the address comes from.</summary>
    public Variable? Of(Expr address) => OriginOf(address).Pointer;

    /// <summary>Whether no pointer parameter has a part in the value.</summary>
    public bool IsNumber(Expr value) => OriginOf(value) == Number;

    private static Origin Join(Origin left, Origin right)
    {
        if (left == Unset || left == right)
        {
            return right;
        }

        return right == Unset ? left : Mixed;
    }

    private static Origin Moved(Origin start, Origin offset)
    {
        if (start == Unset || offset == Unset)
        {
            return Unset;
        }

        return offset == Number ? start : Mixed;
    }

    private static Origin Sum(Origin left, Origin right) => left == Number ? right : Moved(left, right);

    private Origin OriginOf(Expr expr) =>
        expr switch
        {
            Variable variable => origins.GetValueOrDefault(variable, Unset),
            Constant or Builtin or Compare => Number,
            Conversion conversion => OriginOf(conversion.Operand),
            Selection selection => Join(OriginOf(selection.WhenTrue), OriginOf(selection.WhenFalse)),
            Binary { Op: BinaryOp.Add } sum => Sum(OriginOf(sum.Left), OriginOf(sum.Right)),
            Binary { Op: BinaryOp.Sub } difference => Moved(OriginOf(difference.Left), OriginOf(difference.Right)),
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

    private readonly record struct Origin(Kind Kind, Variable? Pointer = null);
}
