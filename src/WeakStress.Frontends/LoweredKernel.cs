using System.Buffers.Binary;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends;

/// <param name="Bindings">One for each of the kernel's parameters but the last, which are those of <see cref="Grid.Parameters"/> that it reads.</param>
/// <param name="SharedVariables">In order of their offsets.</param>
internal sealed record LoweredKernel(
    Kernel Kernel,
    KernelSignature Signature,
    LaunchShape Shape,
    ImmutableArray<ParameterBinding> Bindings,
    ImmutableArray<PlacedVariable> SharedVariables
)
{
    /// <summary>What a user should know of the translation, to read its results rightly.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>Nobody has said which buffer each pointer belongs to, as where a program passes one that starts before its allocation.</summary>
    public bool PointersMayStray { get; init; }

    public bool NeedsWorkspace => Kernel.Parameters.Contains(Grid.Workspace);

    /// <summary>The values of the kernel's parameters for one launch.</summary>
    /// <param name="arguments">The bytes of each of the signature's parameters, as its type lays them out. Those of a local pointer are not read.</param>
    /// <param name="workspace">For a kernel that <see cref="NeedsWorkspace"/>.</param>
    public ImmutableArray<Constant> Bind(IReadOnlyList<byte[]> arguments, Dim3 grid, int workspace = 0) =>
        [.. Bindings.Zip(Kernel.Parameters, (binding, parameter) =>
            {
                Span<byte> bits = stackalloc byte[8];
                arguments[binding.Argument].AsSpan(binding.Offset, binding.Bytes).CopyTo(bits);
                return new Constant(parameter.Type, BinaryPrimitives.ReadUInt64LittleEndian(bits));
            }), .. Kernel.Parameters.Skip(Bindings.Length).Select(parameter => Constant.Of(parameter == Grid.Workspace ? workspace : grid[Grid.Sizes.IndexOf(parameter)]))];

    /// <summary>What the source calls an offset in shared memory, such as "cache[3]".</summary>
    public string? NameOfShared(int offset) =>
        SharedVariables.FirstOrDefault(variable => variable.Holds(offset))?.NameAt(offset);
}

/// <summary>A parameter starts with these bytes of an argument, zero-extended.</summary>
/// <param name="Argument">An index into the signature's parameters.</param>
internal readonly record struct ParameterBinding(int Argument, int Offset, int Bytes);

/// <summary>A variable of the source, at an offset in its space.</summary>
internal sealed record PlacedVariable(string Name, DataType Type, int Offset, int Bytes, Site? Site)
{
    /// <summary>
    /// For a module's variable, what it holds before the first launch: empty for all zeros, else <see cref="Bytes"/> rounded up to a multiple of 4.
    /// The rounding never reaches another variable.
    /// </summary>
    public ReadOnlyMemory<byte> Initial { get; init; }

    /// <summary>The host of a running program reaches it too.</summary>
    public bool IsManaged { get; init; }

    public bool Holds(int offset) => offset >= Offset && offset - Offset < Bytes;

    public string NameAt(int offset) => Name + Type.PathTo(offset - Offset);
}
