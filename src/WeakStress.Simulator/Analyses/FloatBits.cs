using System.Runtime.CompilerServices;
using WeakStress.Ir;

namespace WeakStress.Simulator.Analyses;

/// <summary>The integers of a kernel that hold a float's bits. Compiled code moves floats as such, and only its arithmetic tells.</summary>
internal sealed class FloatBits
{
    private static readonly ConditionalWeakTable<Kernel, FloatBits> Known = [];

    private readonly HashSet<Variable> variables = [];

    private FloatBits(Kernel kernel)
    {
        var copies = new ValueSources();
        var roots = new List<Variable>();
        foreach (var statement in kernel.AllStatements())
        {
            if (statement is Assign { Value: Variable source } copy)
            {
                copies.Add(copy.Target, source);
                copies.Add(source, copy.Target);
            }
            else if (statement is Assign assign && IsFromFloat(assign.Value))
            {
                roots.Add(assign.Target);
            }

            roots.AddRange(
                statement.Operands().SelectMany(Traversal.Descendants).Select(TakenAsFloat).OfType<Variable>()
            );
        }

        copies.Trace(roots, variables.Add);
    }

    public static FloatBits Of(Kernel kernel) => Known.GetValue(kernel, static key => new FloatBits(key));

    public bool AreMovedBy(MemoryStatement access) =>
        access switch
        {
            _ when access.ValueType is ScalarType.F32 or ScalarType.F64 => true,
            Store { Value: Variable stored } => variables.Contains(stored),
            Store store => IsFromFloat(store.Value),
            _ => variables.Contains(access.AssignedVariable()!),
        };

    private static bool IsFromFloat(Expr expr) =>
        expr is Conversion { Kind: ConversionKind.Bits, Operand.Type: ScalarType.F32 or ScalarType.F64 };

    private static Variable? TakenAsFloat(Expr expr) =>
        expr is Conversion { Kind: ConversionKind.Bits, Type: ScalarType.F32 or ScalarType.F64, Operand: Variable bits }
            ? bits
            : null;
}
