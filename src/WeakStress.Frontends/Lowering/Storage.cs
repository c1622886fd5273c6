using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>An object in shared or private memory, whose offset is chosen once the whole kernel is known. Each instance is its own object.</summary>
internal sealed class Storage(Space space, string name, int bytes, int alignment)
{
    public Space Space { get; } = space;

    public string Name { get; } = name;

    public int Bytes { get; } = bytes;

    public int Alignment { get; } = alignment;

    /// <summary>A generic pointer to its first byte.</summary>
    public Expr Address => new StorageAddress(this, 0);
}

/// <summary>A generic pointer that is a constant but for the layout. None is left in a finished kernel.</summary>
internal sealed record StorageAddress(Storage Storage, long Offset) : PlaceholderExpr(ScalarType.I64);
