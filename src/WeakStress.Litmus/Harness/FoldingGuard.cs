using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Keeps a driver's compiler from simplifying one thread of a test. It would merge accesses to one location, which hides allowed outcomes,
/// and remove a dependency such as r xor r, which gives outcomes that the PTX model forbids.
/// </summary>
/// <param name="zero">An argument, so that no compiler knows its value.</param>
/// <param name="keepsDependencies">The other dialects' models promise nothing for a dependency, so there a compiler may do as it likes.</param>
internal sealed class FoldingGuard(
    KernelBuilder k,
    LitmusThread thread,
    Variable zero,
    bool keepsDependencies,
    Func<string, Variable> register
)
{
    private readonly Variable? tested =
        keepsDependencies && thread.Code.Any(step => step is Jump { Condition: not null })
            ? new(ScalarType.I32, "tested")
            : null;

    public void Begin() => k.AddRange(tested is null ? [] : [new Assign(tested, 0)]);

    /// <summary>The same address, which a compiler cannot tell from that of the location's earlier accesses.</summary>
    public Expr Apart(Expr address, int earlierAccesses) =>
        earlierAccesses == 0 ? address : address + (zero * earlierAccesses);

    /// <summary>The same value, which cannot be known before each register in the operand.</summary>
    public Expr Depending(Expr value, Operand operand) =>
        keepsDependencies && operand is not RegisterValue ? After(value, operand) : value;

    /// <summary>The same, in every dialect.</summary>
    public Expr After(Expr value, Operand operand) =>
        Registers(operand).Distinct().Aggregate(value, (sum, name) => sum + (register(name) & zero));

    public void NoteBranch(Operand? condition) =>
        k.AddRange(tested is null || condition is null ? [] : [new Assign(tested, After(tested, condition))]);

    /// <summary>The same address, which cannot be known before the conditions of the branches so far.</summary>
    public Expr AfterBranches(Expr address) => tested is null ? address : address + tested;

    /// <summary>Has these values feed a store that never runs. ptxas and Mesa delete even an atomic load whose value nothing uses.</summary>
    public void Keep(IReadOnlyCollection<Variable> values)
    {
        if (values.Count > 0)
        {
            var unknown = values.Aggregate<Expr>((all, value) => all | value) & zero;
            k.If(unknown.IsNot(0), () => k.Store(ReservedMemory.Sink, unknown, Access.Global));
        }
    }

    private static IEnumerable<string> Registers(Operand operand) =>
        operand switch
        {
            RegisterValue value => [value.Name],
            Arithmetic arithmetic => Registers(arithmetic.Left).Concat(Registers(arithmetic.Right)),
            Comparison comparison => Registers(comparison.Left).Concat(Registers(comparison.Right)),
            _ => [],
        };
}
