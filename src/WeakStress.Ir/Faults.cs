namespace WeakStress.Ir;

internal enum FaultKind
{
    Assertion,
    OutOfBounds,

    /// <summary>A loop ran for longer than its fuel allowed.</summary>
    OutOfFuel,
}

/// <summary>The start of global memory, which no buffer may use. It also keeps null from being a valid pointer.</summary>
internal static class ReservedMemory
{
    /// <summary>Zero, or one more than the index of the first <see cref="Fail"/> that a job reached.</summary>
    public const int FaultWord = 64;

    /// <summary>64 bytes for a device's own bookkeeping, such as proof that a launch ran to its end.</summary>
    public const int DeviceWords = 128;

    /// <summary>Eight bytes where accesses out of bounds are sent, to do no harm.</summary>
    public const int Sink = 192;

    /// <summary>On a device that keeps the job's allocations in its own memory, 16 bytes that say where and how many.</summary>
    public const int AllocationTable = 224;

    public const int Bytes = 256;
}

/// <summary>Turns <see cref="Fail"/> into a write of the fault word, so that no emitter has to know it.</summary>
internal static class Faults
{
    /// <summary>The kernel's faults in the order that the fault word counts them.</summary>
    public static ImmutableArray<Fail> Of(Kernel kernel) => [.. kernel.AllStatements().OfType<Fail>()];

    /// <param name="codesBefore">Added to each code, to tell it from those of a kernel that runs at the same time.</param>
    public static Kernel Lower(Kernel kernel, int codesBefore = 0)
    {
        var earlier = new Variable(ScalarType.I32, "earlierFault");
        var code = codesBefore;
        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement is Fail
                    ?
                    [
                        new Atomic(
                            earlier,
                            AtomicOp.CompareExchange,
                            ReservedMemory.FaultWord,
                            ++code,
                            Access.GlobalRelaxed,
                            Expected: 0
                        ),
                    ]
                    : [statement]
            ),
        };
    }
}
