using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>The result of an instruction: an expression for each leaf of its type. A pointer is one generic pointer.</summary>
internal sealed record Value(SpirvType Type, ImmutableArray<Expr> Parts)
{
    /// <summary>For a pointer, what the declarations on the way to it said.</summary>
    public Qualifiers Qualifiers { get; init; }

    /// <summary>For a pointer to a whole buffer, the buffer's size.</summary>
    public Expr? BufferBytes { get; init; }

    /// <summary>For a pointer to an array of buffers, the pointer to each.</summary>
    public ImmutableArray<Value> Buffers { get; init; } = [];

    /// <summary>A null constant with too many leaves to list, which can only initialise workgroup memory or be stored.</summary>
    public bool IsLargeZero { get; init; }
}
