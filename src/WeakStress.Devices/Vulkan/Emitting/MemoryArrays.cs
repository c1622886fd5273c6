using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>Declares the typed arrays through which a kernel reaches memory and its arguments.</summary>
internal sealed class MemoryArrays(SpirvWriter writer, Kernel kernel)
{
    public const uint MemoryBinding = 0;

    /// <summary>Eight bytes an argument. Push constants would hold too few, and lavapipe recompiles a kernel when they change.</summary>
    public const uint ArgumentsBinding = 1;

    private readonly Dictionary<(Space Space, uint Cell), uint> arrays = [];
    private uint arguments;

    public uint CellType(MemoryStatement memory)
    {
        switch (memory.Bytes)
        {
            case 1:
                writer.Use(Capability.StorageBuffer8BitAccess, "SPV_KHR_8bit_storage");
                return writer.Type(Op.TypeInt, 8, 0);
            case 2:
                writer.Use(Capability.StorageBuffer16BitAccess);
                return writer.Type(Op.TypeInt, 16, 0);
            default:
                return writer.Type(memory.ValueType);
        }
    }

    public uint Cell(MemoryStatement memory, uint index)
    {
        var (space, cell) = (memory.Access.Space, CellType(memory));
        var storage = space switch
        {
            Space.Global => StorageClass.StorageBuffer,
            Space.Shared => StorageClass.Workgroup,
            Space.Private => StorageClass.Function,
        };
        if (!arrays.TryGetValue((space, cell), out var array))
        {
            var bytes = space == Space.Shared ? kernel.SharedBytes : kernel.PrivateBytes;
            arrays[(space, cell)] = array =
                space == Space.Global
                    ? GlobalView(cell, memory.Bytes)
                    : writer.Variable(
                        space.ToString(),
                        storage,
                        writer.Type(Op.TypeArray, cell, writer.Number((bytes + memory.Bytes - 1) / memory.Bytes))
                    );
        }

        return writer.Compute(
            Op.AccessChain,
            writer.Pointer(storage, cell),
            space == Space.Global ? [array, writer.Number(0), index] : [array, index]
        );
    }

    public uint Argument(int index, ScalarType type)
    {
        var word = writer.Type(ScalarType.I32);
        var pair = writer.Type(Op.TypeVector, word, 2);
        if (arguments == 0)
        {
            arguments = Buffer("Arguments", pair, stride: 8, ArgumentsBinding);
            writer.Decorate(arguments, Decoration.NonWritable);
        }

        var address = writer.Compute(
            Op.AccessChain,
            writer.Pointer(StorageClass.StorageBuffer, pair),
            arguments,
            writer.Number(0),
            writer.Number(index)
        );
        var both = writer.Compute(Op.Load, pair, address);
        var bits = type.Bytes() == 8 ? both : writer.Compute(Op.CompositeExtract, word, both, 0);
        return type == ScalarType.I32 ? bits : writer.Compute(Op.Bitcast, writer.Type(type), bits);
    }

    private uint GlobalView(uint cell, int bytes)
    {
        var view = Buffer($"Global{bytes * 8}", cell, (uint)bytes, MemoryBinding);
        writer.Decorate(view, Decoration.Aliased);
        if (!writer.Has(VulkanFeatures.VulkanMemoryModel))
        {
            writer.Decorate(view, Decoration.Coherent);
        }

        return view;
    }

    private uint Buffer(string name, uint element, uint stride, uint binding)
    {
        var array = writer.Type(Op.TypeRuntimeArray, element);
        var block = writer.Type(Op.TypeStruct, array);
        var variable = writer.Variable(name, StorageClass.StorageBuffer, block);
        writer.Decorate(array, Decoration.ArrayStride, stride);
        writer.Decorate(block, Decoration.Block);
        writer.Add(Section.Decorations, Op.MemberDecorate, block, 0, (uint)Decoration.Offset, 0);
        writer.Decorate(variable, Decoration.DescriptorSet, 0);
        writer.Decorate(variable, Decoration.Binding, binding);
        return variable;
    }
}
