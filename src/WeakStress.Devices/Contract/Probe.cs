using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Contract;

/// <summary>
/// A kernel whose threads report values that do not depend on scheduling. A device passes if each is what the reference machine gets.
/// </summary>
internal sealed class Probe(string name, int blocks, int blockSize)
{
    private const int SlotBytes = 8;

    private readonly List<Constant> arguments = [];
    private readonly List<(int Address, ImmutableArray<Constant> Values)> tables = [];
    private readonly List<Reported> inputs = [];
    private readonly List<Reported> outputs = [];
    private int globalBytes = ReservedMemory.Bytes;
    private int sharedBytes;
    private int privateBytes;

    public KernelBuilder K { get; } = new() { Site = new Site("contract", 0) };

    public int Blocks => blocks;

    public int BlockSize => blockSize;

    public int Threads => blocks * blockSize;

    /// <summary>The thread's index in the whole launch.</summary>
    public Expr Thread { get; } = (Builtin.BlockIndex * blockSize) + Builtin.ThreadIndex;

    /// <summary>Sets bytes aside, and gives their address. Global ones start as zeros.</summary>
    public int Reserve(Space space, int bytes)
    {
        ref var used = ref space == Space.Global
            ? ref globalBytes
            : ref space == Space.Shared ? ref sharedBytes : ref privateBytes;
        var address = used;
        used += (bytes + SlotBytes - 1) & -SlotBytes;
        return address;
    }

    public Variable Argument(Constant value)
    {
        arguments.Add(value);
        return K.Parameter("argument", value.Type);
    }

    /// <summary>A value for each thread, loaded from memory so that no compiler can fold it.</summary>
    public Variable Input(string label, Func<int, Constant> valueOf)
    {
        var values = Enumerable.Range(0, Threads).Select(valueOf).ToImmutableArray();
        var address = Reserve(Space.Global, Threads * SlotBytes);
        tables.Add((address, values));
        inputs.Add(new Reported(label, values[0].Type, address, Threads));
        return K.Load(label, address + (Thread * SlotBytes), Access.Global, values[0].Type);
    }

    /// <param name="tolerance">For a float: the error allowed, relative to the value or to 1.</param>
    public void Report(string label, Expr value, double tolerance = 0)
    {
        var stored = value.Type == ScalarType.Bool ? value.Choose(1, 0) : value;
        outputs.Add(new Reported(label, stored.Type, Reserve(Space.Global, Threads * SlotBytes), Threads, tolerance));
        K.Store(outputs[^1].Address + (Thread * SlotBytes), stored, Access.Global);
    }

    /// <summary>The address of one global value, which is compared after the launch.</summary>
    public int Total(string label, Constant start)
    {
        outputs.Add(new Reported(label, start.Type, Reserve(Space.Global, SlotBytes), 1));
        tables.Add((outputs[^1].Address, [start]));
        return outputs[^1].Address;
    }

    public Variable Warp(WarpOp op, Expr mask, Expr? value = null, Expr? lane = null)
    {
        var result = new Variable(ScalarType.I32, op.ToString());
        K.Add(new WarpStatement(op, mask, op == WarpOp.Sync ? null : result, value, lane));
        return result;
    }

    public Kernel Build() => K.Build(name, blockSize, sharedBytes, privateBytes);

    /// <summary>What the device got wrong, or null.</summary>
    /// <param name="pass">Changes the kernel that the device is given, which must not change its meaning.</param>
    public string? Check(IDevice device, Func<Kernel, Kernel>? pass = null)
    {
        var kernel = Build();
        using var compiled = device.Compile(pass?.Invoke(kernel) ?? kernel);
        var (expected, actual) = (new byte[globalBytes], new byte[globalBytes]);
        foreach (var (address, values) in tables)
        {
            for (var index = 0; index < values.Length; index++)
            {
                ReferenceThread.Write(expected.AsSpan(address + (index * SlotBytes), SlotBytes), values[index]);
            }
        }

        var result = device.Run(
            new Job(globalBytes, [new Launch(compiled, blocks, [.. arguments])])
            {
                Uploads = [new(0, expected)],
                Downloads = [new(0, actual)],
            }
        );
        ReferenceMachine.Run(kernel, blocks, [.. arguments], expected);
        var wrong = outputs.Select(output => FirstDifference(output, expected, actual)).OfType<string>().ToArray();
        return result switch
        {
            { Status: not JobStatus.Completed } => $"the launch did not complete: {result.Message}",
            { Fault: { } fault } => $"the launch faulted: {fault.Message}",
            _ => wrong.Length == 0
                ? null
                : string.Join("; ", wrong.Take(4)) + (wrong.Length > 4 ? $"; and {wrong.Length - 4} more" : ""),
        };
    }

    private static string Show(Constant value) =>
        value.Type.IsFloat() ? $"{ReferenceValues.Real(value):R}" : $"{value.Signed}";

    // GPUs differ, within their specifications, in the sign of zero, in NaN's bits and in flushing subnormals.
    private static bool Agree(Constant expected, Constant actual, double tolerance)
    {
        if (expected == actual || !expected.Type.IsFloat())
        {
            return expected == actual;
        }

        var (want, got) = (ReferenceValues.Real(expected), ReferenceValues.Real(actual));
        return double.IsNaN(want)
            ? double.IsNaN(got)
            : want == got
                || (
                    got == 0
                    && (expected.Type == ScalarType.F32 ? float.IsSubnormal((float)want) : double.IsSubnormal(want))
                )
                || (double.IsFinite(want) && Math.Abs(got - want) <= tolerance * Math.Max(1, Math.Abs(want)));
    }

    private string? FirstDifference(Reported output, byte[] expected, byte[] actual)
    {
        for (var thread = 0; thread < output.Count; thread++)
        {
            var (want, got) = (output.In(expected, thread), output.In(actual, thread));
            if (!Agree(want, got, output.Tolerance))
            {
                var place =
                    output.Count == 1
                        ? ""
                        : $" in thread {thread}"
                            + string.Concat(
                                inputs.Select(input => $", {input.Label} = {Show(input.In(expected, thread))}")
                            );
                return $"{output.Label} gave {Show(got)} instead of {Show(want)}{place}";
            }
        }

        return null;
    }

    private sealed record Reported(string Label, ScalarType Type, int Address, int Count, double Tolerance = 0)
    {
        public Constant In(byte[] memory, int index) =>
            ReferenceThread.Read(memory.AsSpan(Address + (index * SlotBytes), Type.Bytes()), Type);
    }
}
