using WeakStress.Ir;

namespace WeakStress.Passes.Bounds;

/// <summary>Finds the addresses that are surely one pointer parameter plus a number. Where in doubt it names none.</summary>
internal sealed class PointerOrigins
{
    // Any other origin is the index of a pointer parameter. A variable only moves from Unset towards Mixed, so the search ends.
    private const int Unset = -1;
    private const int Number = -2;
    private const int Mixed = -3;

    private readonly Dictionary<Variable, int> origins = [];

    public PointerOrigins(Kernel kernel, ImmutableArray<Variable> pointers)
    {
        foreach (var parameter in kernel.Parameters)
        {
            origins[parameter] = pointers.IndexOf(parameter) is >= 0 and var index ? index : Number;
        }

        var assignments = kernel.AllStatements().Where(statement => statement.AssignedVariable() is not null).ToList();
        for (var changed = true; changed; )
        {
            changed = false;
            foreach (var statement in assignments)
            {
                var target = statement.AssignedVariable()!;
                var before = Origin(target);
                origins[target] = Join(before, statement is Assign assign ? Origin(assign.Value) : Number);
                changed |= origins[target] != before;
            }
        }
    }

    /// <summary>The index among the pointers of the one that the address comes from.</summary>
    public int? Of(Expr address) => Origin(address) is >= 0 and var index ? index : null;

    /// <summary>Whether no pointer parameter has a part in the value.</summary>
    public bool IsNumber(Expr value) => Origin(value) == Number;

    private static int Join(int left, int right) =>
        left == Unset || left == right ? right
        : right == Unset ? left
        : Mixed;

    private static int Offset(int pointer, int offset) =>
        pointer == Unset || offset == Unset ? Unset
        : offset == Number ? pointer
        : Mixed;

    private int Origin(Expr expr) =>
        expr switch
        {
            Variable variable => origins.GetValueOrDefault(variable, Unset),
            Compare => Number,
            Conversion conversion => Origin(conversion.Operand),
            Selection selection => Join(Origin(selection.WhenTrue), Origin(selection.WhenFalse)),
            Binary { Op: BinaryOp.Add } sum when (Origin(sum.Left), Origin(sum.Right)) is var (left, right) => left
            == Number
                ? right
                : Offset(left, right),
            Binary { Op: BinaryOp.Sub } difference => Offset(Origin(difference.Left), Origin(difference.Right)),

            _ => expr.Operands().Select(Origin).All(origin => origin is Number or Unset) ? Number : Mixed,
        };
}
