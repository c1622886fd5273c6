namespace WeakStress.Ir;

/// <summary>
/// Which part of one instruction's vector an atomic load or store is. A part may hold several elements, since chips move
/// those together, but the memory model counts each element as an access of its own.
/// </summary>
/// <param name="Offset">Of the part, in the vector's <paramref name="Bytes"/>.</param>
internal readonly record struct VectorPart(byte Offset, byte Bytes, byte ElementBytes)
{
    /// <summary>The widest vector that may be assumed whole.</summary>
    public const int MostWholeBytes = 16;

    /// <summary>The vector is assumed not to tear.</summary>
    public bool IsWhole { get; init; }

    /// <summary>
    /// It is half of one 128-bit atomic access, which is whole by promise. The low half comes first, and nothing uses its
    /// result before the high half. The halves of a compare-exchange succeed or fail together.
    /// </summary>
    public bool IsHalf { get; private init; }

    public static VectorPart Half(int offset) =>
        new((byte)offset, MostWholeBytes, sizeof(long)) { IsWhole = true, IsHalf = true };
}

internal static class Vectors
{
    /// <summary>Whether the source's instruction starts with this access, so that something can be put before it.</summary>
    public static bool StartsInstruction(this MemoryStatement access) => access.Access.Vector is not { Offset: > 0 };

    public static bool EndsInstruction(this MemoryStatement access) =>
        access.Access.Vector is not { } part || part.Offset + access.Bytes == part.Bytes;

    public static IEnumerable<VectorPart> VectorParts(this Kernel kernel) =>
        kernel
            .AllStatements()
            .Select(statement => (statement as MemoryStatement)?.Access.Vector)
            .OfType<VectorPart>()
            .Where(part => !part.IsHalf);

    public static Kernel AssumeWhole(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement is MemoryStatement { Access.Vector: { Bytes: <= VectorPart.MostWholeBytes } part } access
                    ? [access with { Access = access.Access with { Vector = part with { IsWhole = true } } }]
                    : [statement]
            ),
        };
}
