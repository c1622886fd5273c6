using System.Buffers.Binary;
using WeakStress.Ir;

namespace WeakStress.Devices.Contract;

/// <summary>One thread of the reference interpreter.</summary>
internal sealed class ReferenceThread
{
    private readonly Dictionary<Expr, Constant> values;
    private readonly byte[][] spaces;
    private readonly IEnumerator<Statement> run;

    /// <summary>The break, continue or return that is under way.</summary>
    private Statement? jump;

    /// <param name="start">The built-ins and the parameters.</param>
    public ReferenceThread(Kernel kernel, IEnumerable<(Expr, Constant)> start, byte[] global, byte[] shared)
    {
        values = start.ToDictionary();
        spaces = [global, shared, new byte[kernel.PrivateBytes]];
        run = Run(kernel.Body).GetEnumerator();
    }

    public bool HasEnded { get; private set; }

    /// <summary>The barrier or warp statement where it waits.</summary>
    public Statement? WaitsAt { get; private set; }

    public static Constant Read(ReadOnlySpan<byte> bytes, ScalarType type)
    {
        Span<byte> padded = stackalloc byte[sizeof(ulong)];
        bytes.CopyTo(padded);
        return new Constant(type, BinaryPrimitives.ReadUInt64LittleEndian(padded));
    }

    public static void Write(Span<byte> bytes, Constant value) =>
        BitConverter.GetBytes(value.Bits).AsSpan(0, bytes.Length).CopyTo(bytes);

    public Constant Evaluate(Expr expr) =>
        ReferenceValues.Evaluate(expr, leaf => values.GetValueOrDefault(leaf) ?? new Constant(leaf.Type, 0));

    /// <summary>Runs until it has to wait, ends, or is about to repeat a loop.</summary>
    public void Step()
    {
        HasEnded = !run.MoveNext();
        WaitsAt = HasEnded || run.Current is Loop ? null : run.Current;
    }

    public void Release(int result = 0)
    {
        if (WaitsAt is WarpStatement { Target: { } target })
        {
            values[target] = Constant.Of(result);
        }

        WaitsAt = null;
    }

    private IEnumerable<Statement> Run(ImmutableArray<Statement> body) =>
        body.TakeWhile(_ => jump is null).SelectMany(Run);

    private IEnumerable<Statement> Run(Statement statement)
    {
        switch (statement)
        {
            case Ir.Barrier or WarpStatement:
                return [statement];
            case If branch:
                return Run(Evaluate(branch.Condition).Bits != 0 ? branch.Then : branch.Else);
            case Loop loop:
                return RunLabelled(loop, loop.Label, loop.Body);
            case Region region:
                return RunLabelled(region, region.Label, region.Body);
            case Break or Continue or Return:
                jump = statement;
                break;
            case Assign assign:
                values[assign.Target] = Evaluate(assign.Value);
                break;
            case MemoryStatement access:
                Perform(
                    access,
                    spaces[(int)access.Access.Space].AsSpan((int)Evaluate(access.Address).Signed, access.Bytes)
                );
                break;
        }

        return [];
    }

    private IEnumerable<Statement> RunLabelled(Statement statement, Label label, ImmutableArray<Statement> body)
    {
        while (true)
        {
            foreach (var pause in Run(body))
            {
                yield return pause;
            }

            var repeats = statement is Loop && (jump is null || (jump as Continue)?.Label == label);
            jump = repeats || (jump as Break)?.Label == label ? null : jump;
            if (!repeats)
            {
                yield break;
            }

            yield return statement;
        }
    }

    private void Perform(MemoryStatement access, Span<byte> bytes)
    {
        var old = Read(bytes, access.ValueType);
        Write(
            bytes,
            Evaluate(
                access switch
                {
                    Store store => store.Value,
                    Atomic atomic => ReferenceValues.Modified(atomic, old),
                    _ => old,
                }
            )
        );
        if (access.AssignedVariable() is { } target)
        {
            values[target] = old;
        }
    }
}
