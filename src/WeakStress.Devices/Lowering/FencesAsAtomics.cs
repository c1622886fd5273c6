using WeakStress.Ir;

namespace WeakStress.Devices.Lowering;

/// <summary>For llvmpipe, which takes every fence for a barrier.</summary>
internal static class FencesAsAtomics
{
    private const int CommonWord = ReservedMemory.DeviceWords + 32;

    public static Deviation Deviation { get; } =
        new(
            "llvmpipe 22 takes a fence for a barrier, so one in a loop would put a block's subgroups out of step: "
                + "fences, acquires and releases run as atomics, which it makes sequentially consistent",
            Weakens: false
        );

    public static bool AreNeeded(Kernel kernel, DeviceInfo device) =>
        device.LoopLimit is not null
        && kernel.BlockSize > device.SubgroupSize
        && kernel.AllStatements().OfType<Loop>().Any(loop => loop.Body.Descendants().Any(Orders));

    public static Kernel Lower(Kernel kernel) => kernel with { Body = kernel.Body.Rewrite(WithoutFences) };

    /// <summary>An atomic on the one word that all such share.</summary>
    public static Atomic TakeTurn(Statement origin) =>
        new(new Variable(ScalarType.I32, "fenceTurn"), AtomicOp.Add, CommonWord, 1, Access.GlobalRelaxed)
        {
            Site = origin.Site,
        };

    private static bool Orders(Statement statement) =>
        statement is Fence or MemoryStatement { Access.Order: > Order.Relaxed };

    /// <summary>Volatile keeps the driver's optimiser from carrying a value past an atomic that it takes for relaxed.</summary>
    private static IEnumerable<Statement> WithoutFences(Statement statement)
    {
        if (statement is not MemoryStatement { Access: { Space: not Space.Private } access } memory)
        {
            return [statement is Fence ? TakeTurn(statement) : statement];
        }

        Statement[] before = memory is not Atomic && access.Order.Releases() ? [TakeTurn(memory)] : [];
        Statement[] after = memory is not Atomic && access.Order.Acquires() ? [TakeTurn(memory)] : [];
        var bare = memory with
        {
            Access = access with { Order = access.IsAtomic ? Order.Relaxed : access.Order, Volatile = true },
        };
        return [.. before, bare, .. after];
    }
}
