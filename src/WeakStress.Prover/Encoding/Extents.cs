using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>A buffer, or an array in shared or private memory.</summary>
internal readonly record struct Extent(long Offset, long Bytes)
{
    public Interval Addresses => new(Offset, Offset + Bytes - 1);

    public static Extent Of(ProofBuffer buffer) => new(buffer.Offset, buffer.Bytes);
}

/// <summary>Where each access of a launch must stay. These are the rules of the bounds checks that a hunt compiles in.</summary>
internal sealed class Extents
{
    private readonly ProofTask task;
    private readonly Kernel kernel;
    private readonly PointerOrigins<ProofBuffer> origins;

    public Extents(ProofTask task, ProofLaunch launch)
    {
        this.task = task;
        kernel = launch.Kernel;
        var buffers = kernel
            .Parameters.Zip(launch.Arguments)
            .ToDictionary(pair => pair.First, pair => pair.Second.Buffer);
        origins = new PointerOrigins<ProofBuffer>(kernel.Parameters, kernel.Body, leaf =>
            leaf is Variable parameter ? buffers.GetValueOrDefault(parameter) : null
        );
    }

    /// <summary>The one buffer of a global access, where that is plain.</summary>
    public ProofBuffer? BufferOf(MemoryStatement access) =>
        access.Address is Constant address
            ? task.Buffers.FirstOrDefault(buffer => address.Bits - (ulong)buffer.Offset < (ulong)buffer.Bytes)
            : origins.Of(access.Address);

    /// <summary>It must lie wholly in one of these.</summary>
    public ImmutableArray<Extent> Allowed(MemoryStatement access)
    {
        var space = access.Access.Space;
        if (space == Space.Global)
        {
            return BufferOf(access) is { } buffer ? [Extent.Of(buffer)] : [.. task.Buffers.Select(Extent.Of)];
        }

        var all = space == Space.Shared ? kernel.SharedObjects : [];
        var objects = access.Within?.Space == space ? [access.Within] : all;

        // Objects start at whole words, so a word may take in the padding after one.
        var padding = access.Bytes < sizeof(int) ? 0 : sizeof(int) - 1;
        return objects.IsEmpty
            ? [new Extent(0, space == Space.Shared ? kernel.SharedBytes : kernel.PrivateBytes)]
            : [.. objects.Select(each => new Extent(each.Offset, (each.Bytes + padding) & ~padding))];
    }

    /// <summary>The bytes that it may touch while it is in bounds.</summary>
    public Interval Reach(MemoryStatement access) =>
        Allowed(access)
            .Select(extent => extent.Addresses)
            .DefaultIfEmpty()
            .Aggregate((left, right) => left.Hull(right));
}
