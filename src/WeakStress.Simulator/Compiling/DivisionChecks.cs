using WeakStress.Ir;

namespace WeakStress.Simulator.Compiling;

/// <summary>Stands where the user's code is about to divide an integer by zero.</summary>
internal sealed record DivisionByZero : PlaceholderStatement;

/// <summary>The kernel language defines a division by zero, and no source language does.</summary>
internal static class DivisionChecks
{
    /// <summary>What to run before the statement, or null where it cannot divide by zero.</summary>
    public static Statement? Before(Statement statement) =>
        statement.Site is not null && AnyDividesByZero(statement.OperandList()) is { } condition
            ? new If(condition, [new DivisionByZero { Site = statement.Site }], [])
            : null;

    private static Expr? AnyDividesByZero(OperandList operands)
    {
        Expr? condition = null;
        foreach (var operand in operands)
        {
            condition = Either(condition, DividesByZero(operand));
        }

        return condition;
    }

    private static Expr? DividesByZero(Expr expr)
    {
        if (expr is Selection selection)
        {
            var whenTrue = DividesByZero(selection.WhenTrue);
            var whenFalse = DividesByZero(selection.WhenFalse);
            var chosen = (whenTrue ?? whenFalse) is null
                ? null
                : selection.Condition.Choose(whenTrue ?? Constant.False, whenFalse ?? Constant.False);
            return Either(DividesByZero(selection.Condition), chosen);
        }

        var inOperands = AnyDividesByZero(expr.OperandList());
        return expr is Binary { MayDivideIntegerByZero: true } division
            ? Either(inOperands, division.Right.Is(Constant.Of(division.Type, 0)))
            : inOperands;
    }

    private static Expr? Either(Expr? one, Expr? other) => one is null || other is null ? one ?? other : one | other;
}
