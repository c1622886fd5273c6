using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>Joins the halves of each 128-bit atomic access into one instruction, which stands where the high half does.</summary>
internal sealed class PtxWideAccesses(PtxCode code, PtxExpressionWriter values)
{
    private Half? low;

    /// <param name="qualifiers">Its order, scope and space.</param>
    public void Write(MemoryStatement statement, string address, string qualifiers)
    {
        code.Need(PtxLevel.WideAtomics);
        var half = new Half(
            statement,
            address,
            Kept((statement as Store)?.Value ?? (statement as Atomic)?.Operand),
            Kept((statement as Atomic)?.Expected)
        );
        if (statement.StartsInstruction())
        {
            low = half;
            return;
        }

        if (low is null || low.Statement.Site != statement.Site)
        {
            throw new UnsupportedException("a 128-bit atomic access whose halves a pass has parted", statement.Site);
        }

        Join(low, half, qualifiers);
        low = null;
    }

    private string? Kept(Expr? value) =>
        value is null ? null : code.Compute(ScalarType.I64, "mov.b64", values.Evaluate(value));

    private void Join(Half first, Half second, string qualifiers)
    {
        code.Write("{ .reg .b128 %value, %expected");
        if (first.Value is not null)
        {
            code.Write("mov.b128", "%value", Pair(first.Value, second.Value!));
        }

        switch (first.Statement)
        {
            case Load:
                code.Write($"ld.{qualifiers}.b128", "%value", first.Address);
                break;
            case Store:
                code.Write($"st.{qualifiers}.b128", first.Address, "%value");
                break;
            case Atomic { Op: AtomicOp.CompareExchange }:
                code.Write("mov.b128", "%expected", Pair(first.Expected!, second.Expected!));
                code.Write($"atom.{qualifiers}.cas.b128", "%value", first.Address, "%expected", "%value");
                break;
            case Atomic:
                code.Write($"atom.{qualifiers}.exch.b128", "%value", first.Address, "%value");
                break;
        }

        if (first.Statement.AssignedVariable() is { } target)
        {
            var halves = Pair(values.NameOf(target), values.NameOf(second.Statement.AssignedVariable()!));
            code.Write("mov.b128", halves, "%value");
        }

        code.CloseScope();
    }

    private static string Pair(string first, string second) => $"{{{first}, {second}}}";

    private sealed record Half(MemoryStatement Statement, string Address, string? Value, string? Expected);
}
