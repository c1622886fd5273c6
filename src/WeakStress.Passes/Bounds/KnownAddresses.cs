using WeakStress.Ir;

namespace WeakStress.Passes.Bounds;

/// <summary>
/// Works out what is sure of each access's address, in one walk through the kernel. It ignores conditions, and knows nothing
/// of a value that a loop carries round. Zero bits are counted as if every pointer parameter were aligned.
/// </summary>
internal sealed class KnownAddresses
{
    private const int WidestAlignmentBits = 3;

    private readonly int blockSize;
    private readonly Dictionary<Variable, KnownValue> values = [];
    private readonly Dictionary<Statement, KnownValue> addresses = new(ReferenceEqualityComparer.Instance);

    /// <summary>What each assignment so far replaced.</summary>
    private readonly List<(Variable Variable, KnownValue Value)> replaced = [];

    public KnownAddresses(Kernel kernel, ImmutableArray<Variable> pointers)
    {
        blockSize = kernel.BlockSize;
        foreach (var parameter in kernel.Parameters)
        {
            values[parameter] = KnownValue.Any(parameter.Type, pointers.Contains(parameter) ? WidestAlignmentBits : 0);
        }

        Visit(kernel.Body);
    }

    /// <param name="access">One of the kernel's own statements, and no copy.</param>
    public KnownValue Of(MemoryStatement access) => addresses[access];

    /// <summary>A body may be skipped or left early, so afterwards a variable may hold any value that it had on the way.</summary>
    private void Visit(ImmutableArray<Statement> body)
    {
        var start = replaced.Count;
        foreach (var statement in body)
        {
            Visit(statement);
        }

        for (var index = start; index < replaced.Count; index++)
        {
            var (variable, earlier) = replaced[index];
            values[variable] = values[variable].Or(earlier);
        }
    }

    private void Visit(Statement statement)
    {
        switch (statement)
        {
            case If branch:
                Visit(branch.Then);
                Visit(branch.Else);
                break;
            case Region region:
                Visit(region.Body);
                break;
            case Loop loop:
                foreach (
                    var changing in loop
                        .Body.Descendants()
                        .Select(Traversal.AssignedVariable)
                        .OfType<Variable>()
                        .Distinct()
                )
                {
                    Set(changing, KnownValue.Any(changing.Type));
                }

                Visit(loop.Body);
                break;
            case MemoryStatement access:
                // One statement may stand at several places.
                var address = Evaluate(access.Address);
                addresses[access] = addresses.GetValueOrDefault(access, address).Or(address);
                break;
        }

        if (statement.AssignedVariable() is { } target)
        {
            Set(
                target,
                statement switch
                {
                    Assign assign => Evaluate(assign.Value),
                    Load { Bytes: < 4 } load => new KnownValue(0, (1 << (8 * load.Bytes)) - 1, 0),
                    _ => KnownValue.Any(target.Type),
                }
            );
        }
    }

    private void Set(Variable variable, KnownValue value)
    {
        if (variable.Type.IsInteger())
        {
            replaced.Add((variable, Evaluate(variable)));
            values[variable] = value;
        }
    }

    private KnownValue Evaluate(Expr expr) =>
        expr switch
        {
            _ when !expr.Type.IsInteger() => KnownValue.Any(expr.Type),
            Constant constant => KnownValue.Exactly(constant.Signed),
            Variable variable => values.GetValueOrDefault(variable, KnownValue.Exactly(0)),
            Builtin { Kind: BuiltinKind.ThreadIndex } => new KnownValue(0, blockSize - 1, 0),
            Selection selection => Evaluate(selection.WhenTrue).Or(Evaluate(selection.WhenFalse)),
            Conversion conversion when conversion.Operand.Type.IsInteger() => Evaluate(conversion.Operand)
                .Convert(conversion.Kind, conversion.Type),
            Binary binary => Evaluate(binary.Left).Apply(binary.Op, binary.Type, Evaluate(binary.Right)),
            _ => KnownValue.Any(expr.Type),
        };
}
