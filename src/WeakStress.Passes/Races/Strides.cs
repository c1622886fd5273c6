using WeakStress.Ir;

namespace WeakStress.Passes.Races;

/// <summary>A value that is exactly <c>Start + PerThread * thread + PerBlock * block</c>.</summary>
internal readonly record struct Stride(Int128 Start, Int128 PerThread = default, Int128 PerBlock = default)
{
    public bool IsConstant => PerThread == 0 && PerBlock == 0;

    public Stride Plus(Stride other) =>
        new(Start + other.Start, PerThread + other.PerThread, PerBlock + other.PerBlock);

    public Stride Times(Int128 factor) => new(Start * factor, PerThread * factor, PerBlock * factor);
}

/// <summary>Finds the addresses of one launch that are strides. It ignores conditions, and knows nothing of what a branch or loop changes.</summary>
internal sealed class Strides
{
    private readonly int threads;
    private readonly int blocks;
    private readonly Dictionary<Variable, Stride> values = [];
    private readonly Dictionary<Statement, Stride> addresses = new(ReferenceEqualityComparer.Instance);

    /// <param name="kernel">Each of its accesses is an object of its own.</param>
    public Strides(Kernel kernel, int blocks, ImmutableArray<Constant> arguments)
    {
        threads = kernel.BlockSize;
        this.blocks = Math.Max(blocks, 1);
        foreach (var (parameter, argument) in kernel.Parameters.Zip(arguments))
        {
            Set(parameter, Evaluate(argument));
        }

        Visit(kernel.Body);
    }

    public Stride? Of(MemoryStatement access) => addresses.TryGetValue(access, out var address) ? address : null;

    public (Int128 Least, Int128 Most) RangeOf(Stride value)
    {
        var byThreads = value.PerThread * (threads - 1);
        var byBlocks = value.PerBlock * (blocks - 1);
        return (
            value.Start + Int128.Min(byThreads, 0) + Int128.Min(byBlocks, 0),
            value.Start + Int128.Max(byThreads, 0) + Int128.Max(byBlocks, 0)
        );
    }

    /// <summary>Whether no two threads reach the same byte through any of these accesses, which are all to one space.</summary>
    public bool KeepThreadsApart(IReadOnlyList<MemoryStatement> accesses)
    {
        if (Of(accesses[0]) is not { } first)
        {
            return false;
        }

        var start = first.Start;
        var end = first.Start;
        foreach (var access in accesses)
        {
            if (Of(access) is not { } address || address with { Start = first.Start } != first)
            {
                return false;
            }

            start = Int128.Min(start, address.Start);
            end = Int128.Max(end, address.Start + access.Bytes);
        }

        var perThread = Int128.Abs(first.PerThread);
        var blocksMeet = accesses[0].Access.Space == Space.Global && blocks > 1;
        return (threads == 1 || end - start <= perThread)
            && (!blocksMeet || end - start + (perThread * (threads - 1)) <= Int128.Abs(first.PerBlock));
    }

    private static bool JumpsOnlyAtEnd(Region region) =>
        region
            .Body[..^(region.Body is [.., Break] ? 1 : 0)]
            .Descendants()
            .All(statement => (statement as Break)?.Label != region.Label);

    private void Visit(ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            if (statement is MemoryStatement access && NotNegative(Evaluate(access.Address)) is { } address)
            {
                addresses[access] = address;
            }

            if (statement.AssignedVariable() is { } target)
            {
                Set(target, statement is Assign assign ? Evaluate(assign.Value) : null);
            }

            foreach (var nested in statement.Bodies())
            {
                if (statement is Loop)
                {
                    Forget(nested);
                }

                Visit(nested);
                if (statement is not Region region || !JumpsOnlyAtEnd(region))
                {
                    Forget(nested);
                }
            }
        }
    }

    private void Forget(ImmutableArray<Statement> body)
    {
        foreach (var changed in body.Descendants().Select(Traversal.AssignedVariable).OfType<Variable>())
        {
            values.Remove(changed);
        }
    }

    private void Set(Variable variable, Stride? value)
    {
        if (value is null)
        {
            values.Remove(variable);
        }
        else
        {
            values[variable] = value.Value;
        }
    }

    private Stride? NotNegative(Stride? value) => value is { } known && RangeOf(known).Least >= 0 ? value : null;

    /// <returns>Null unless it is a stride that wraps for no thread.</returns>
    private Stride? Evaluate(Expr expr)
    {
        var value = expr switch
        {
            _ when !expr.Type.IsInteger() => null,
            Constant constant => new Stride(constant.Signed),
            Variable variable when values.TryGetValue(variable, out var known) => known,
            Builtin { Kind: BuiltinKind.ThreadIndex } => new Stride(0, PerThread: threads > 1 ? 1 : 0),
            Builtin { Kind: BuiltinKind.BlockIndex } => new Stride(0, PerBlock: blocks > 1 ? 1 : 0),
            Builtin { Kind: BuiltinKind.BlockCount } => new Stride(blocks),
            Conversion { Kind: ConversionKind.Signed } conversion => Evaluate(conversion.Operand),
            Conversion conversion => NotNegative(Evaluate(conversion.Operand)),
            Binary binary when Evaluate(binary.Left) is { } left && Evaluate(binary.Right) is { } right => Apply(
                binary,
                left,
                right
            ),
            _ => null,
        };
        if (value is null)
        {
            return null;
        }

        var (least, most) = RangeOf(value.Value);
        var limit = Int128.One << ((8 * expr.Type.Bytes()) - 1);
        return least >= -limit && most < limit ? value : null;
    }

    private Stride? Apply(Binary binary, Stride left, Stride right)
    {
        if (binary.Op is BinaryOp.Add or BinaryOp.Sub)
        {
            return left.Plus(right.Times(binary.Op == BinaryOp.Add ? 1 : -1));
        }

        if (binary.Op == BinaryOp.Mul && (left.IsConstant || right.IsConstant))
        {
            return left.IsConstant ? right.Times(left.Start) : left.Times(right.Start);
        }

        if (!right.IsConstant)
        {
            return null;
        }

        if (left.IsConstant)
        {
            return new Stride(ScalarArithmetic.Apply(binary.Op, binary.Type, (long)left.Start, (long)right.Start));
        }

        if (binary.Op == BinaryOp.ShiftLeft && right.Start >= 0 && right.Start < 32)
        {
            return left.Times(Int128.One << (int)right.Start);
        }

        // Front ends derive x, y and z from one index by division, which in a grid of one dimension does nothing.
        // Nor does their clamp of a shared address.
        var (least, most) = RangeOf(left);
        if (least < 0 || most >= right.Start)
        {
            return null;
        }

        if (binary.Op is BinaryOp.Div or BinaryOp.DivUnsigned)
        {
            return new Stride(0);
        }

        return binary.Op is BinaryOp.Rem or BinaryOp.RemUnsigned or BinaryOp.MinUnsigned ? left : null;
    }
}
