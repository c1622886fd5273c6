using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Machine;

/// <summary>A place in the shared memory of some block.</summary>
internal readonly record struct SharedPlace(SimulatedBlock Block, int Offset);

/// <summary>One thread's run of a named barrier, an mbarrier's operation or a copy. Its operands last until the thread goes on.</summary>
internal readonly unsafe record struct AsyncCall(SimulatedThread Thread, Primitive Primitive, AccessPoint[] Points)
{
    public PrimitiveOp Op => Primitive.Op;

    public AsyncForm Form => Primitive.Form;

    public AccessPoint this[AsyncRole role] => Points[(int)role];

    public int Int(int operand) => (int)Thread.Operands[operand];

    public long Long(int operand) => (long)Thread.Operands[operand];

    /// <summary>What PTX leaves undefined. It ends the launch.</summary>
    public TrapException Misuse(string what) => Trap(FaultKind.Assertion, what);

    /// <exception cref="TrapException">The bytes are not within one shared variable.</exception>
    public SharedPlace Shared(int address, int bytes, int alignment)
    {
        var place = Thread.Block.Cluster?.Reach(Thread, address, Primitive.Site, signals: true) is { } owner
            ? new SharedPlace(owner, address & ClusterAddress.OffsetMask)
            : new SharedPlace(Thread.Block, address);
        var kernel = place.Block.Grid.Kernel.Kernel;
        var isInside = bytes >= 0 && place.Offset >= 0 && place.Offset <= kernel.SharedBytes - bytes;
        var isInObject = kernel.SharedObjects.IsEmpty;
        foreach (var each in kernel.SharedObjects)
        {
            isInObject |= place.Offset >= each.Offset && place.Offset <= each.Offset + each.Bytes - bytes;
        }

        if (!isInside || !isInObject)
        {
            throw Trap(FaultKind.OutOfBounds, $"its {bytes:N0} bytes at {place.Offset} are outside every shared array");
        }

        RequireAligned(place.Offset, alignment, "shared");
        return place;
    }

    /// <exception cref="TrapException">The bytes are not within one buffer.</exception>
    public long Global(long address, int bytes, int alignment)
    {
        if (bytes != 0 && (bytes < 0 || !Thread.Context->Allocations.Holds(address, bytes)))
        {
            throw Trap(FaultKind.OutOfBounds, $"{bytes:N0} bytes that it copies are outside every buffer");
        }

        RequireAligned(bytes == 0 ? 0 : address, alignment, "global");
        return address;
    }

    private void RequireAligned(long address, int alignment, string space)
    {
        if (address % alignment != 0)
        {
            throw Trap(
                FaultKind.OutOfBounds,
                $"its {space} address is misaligned: it must be a multiple of {alignment}"
            );
        }
    }

    private TrapException Trap(FaultKind kind, string what) =>
        new(Thread, new Fail(kind, $"{Op.Signature().Name}: {what}") { Site = Primitive.Site });
}
