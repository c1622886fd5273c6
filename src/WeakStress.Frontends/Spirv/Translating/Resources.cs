using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>A shader's parameters: its buffers by set and binding, then its push constants, then the hidden size of each buffer.</summary>
internal sealed class Resources
{
    private const int MaxBuffers = 256;

    private readonly SpirvModule module;
    private readonly List<KernelParameter> parameters = [];
    private readonly Dictionary<uint, int> indices = [];
    private readonly int firstSize;

    public Resources(SpirvModule module, IEnumerable<Instruction> variables)
    {
        this.module = module;
        var declared = variables.Select(variable => (Variable: variable, Type: TypeOf(module, variable))).ToList();
        var buffers = declared
            .Where(each => each.Type.Storage is StorageClass.Uniform or StorageClass.StorageBuffer)
            .Select(each => (each.Variable, each.Type, Slot: SlotOf(each.Variable, each.Type)))
            .OrderBy(each => each.Slot);

        // Blocks that share a binding are views of one buffer.
        foreach (var views in buffers.GroupBy(each => each.Slot))
        {
            var first = parameters.Count;
            foreach (var (variable, type, _) in views)
            {
                indices[variable[1]] = first;
                AddBuffers(variable, type, parameters.Count - first);
            }
        }

        var bufferCount = parameters.Count;
        foreach (var (variable, type) in declared.Where(each => each.Type.Storage == StorageClass.PushConstant))
        {
            indices[variable[1]] = parameters.Count;
            parameters.Add(new KernelParameter(NameOf(variable, type.Pointee), type.Pointee.Data));
        }

        firstSize = parameters.Count;
        Parameters =
        [
            .. parameters,
            .. Enumerable
                .Range(0, bufferCount)
                .Select(index => new KernelParameter($"{parameters[index].Name}_bytes", NumberType.Word.Data)
                {
                    SizeOf = index,
                }),
        ];
    }

    public ImmutableArray<KernelParameter> Parameters { get; }

    public static PointerType TypeOf(SpirvModule module, Instruction variable) =>
        module.Types.Get(variable, 0) as PointerType ?? throw variable.Damaged("a variable's type must be a pointer");

    /// <summary>glslang and DXC give HLSL's structured buffers a second buffer for a counter, even where nothing counts.</summary>
    public static bool IsCounter(SpirvModule module, uint id) =>
        module.Annotations.NameOf(id) is { } name
        && (
            name.EndsWith("@count", StringComparison.Ordinal)
            || name.StartsWith("counter.var.", StringComparison.Ordinal)
        );

    public bool Has(Instruction variable) => indices.ContainsKey(variable[1]);

    /// <summary>The parameter of a variable, or the first of them for an array of buffers.</summary>
    public int IndexOf(Instruction variable) =>
        indices.TryGetValue(variable[1], out var index)
            ? index
            : throw variable.Unsupported("this way of reaching a buffer");

    public int IndexOfSize(int buffer) => firstSize + buffer;

    private static SpirvType BlockOf(PointerType type) =>
        type.Pointee is SequenceType array ? array.Element : type.Pointee;

    private static bool IsUniform(PointerType type) =>
        type.Storage == StorageClass.Uniform && BlockOf(type) is not StructType { IsBufferBlock: true };

    /// <summary>A block that only wraps an array is named in findings as that array is.</summary>
    private static DataType Contents(SpirvType block) =>
        block is StructType { Members: [{ Offset: 0, Type: SequenceType { Kind: SequenceKind.Array } array }] }
            ? ((DataType.Array)array.Data).Element
            : block.Data;

    private bool IsReadOnly(Instruction variable, PointerType type) =>
        IsUniform(type)
        || module.Annotations.Has(Decoration.NonWritable, variable[1])
        || (
            BlockOf(type) is StructType block
            && block.Members.All(member => member.Qualifiers.HasFlag(Qualifiers.ReadOnly))
        );

    /// <summary>HLSL numbers its b, t and u registers apart, and compilers give them the same bindings unless told otherwise.</summary>
    private (uint Set, uint Binding, int Register, uint Id) SlotOf(Instruction variable, PointerType type)
    {
        var (set, binding) = (
            module.Annotations.Find(Decoration.DescriptorSet, variable[1]) ?? 0,
            module.Annotations.Find(Decoration.Binding, variable[1])
        );
        return module.IsFromHlsl || binding is null
            ? (
                set,
                binding ?? uint.MaxValue,
                IsUniform(type) ? 0
                : IsReadOnly(variable, type) ? 1
                : 2,
                variable[1]
            )
            : (set, binding.Value, 0, 0);
    }

    private string NameOf(Instruction variable, SpirvType block) =>
        module.Annotations.NameOf(variable[1])
        ?? (
            block is StructType { Members: [var only] } && !only.Name.StartsWith("member", StringComparison.Ordinal)
                ? only.Name
                : null
        )
        ?? (block.Name != "struct" ? block.Name : $"argument{parameters.Count}");

    /// <param name="present">How many elements an earlier view of the same binding has added.</param>
    private void AddBuffers(Instruction variable, PointerType type, int present)
    {
        var (block, count) = (BlockOf(type), type.Pointee is SequenceType array ? array.Count : 1);
        if (count == 0 || parameters.Count + count > MaxBuffers)
        {
            throw variable.Unsupported(
                count == 0 ? "an array of buffers of open length" : $"more than {MaxBuffers} buffers"
            );
        }

        var (name, contents) = (NameOf(variable, block), Contents(block));
        for (var index = present; index < count; index++)
        {
            parameters.Add(
                new KernelParameter(
                    type.Pointee == block ? name : $"{name}{index}",
                    new DataType.Pointer($"{contents.Name}*", contents, IsReadOnly(variable, type))
                )
            );
        }
    }
}
