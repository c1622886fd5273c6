using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>The parts of a module, in the order that SPIR-V demands.</summary>
internal enum Section
{
    Capabilities,
    Extensions,
    Imports,
    Header,
    Modes,
    Strings,
    Names,
    Decorations,
    Declarations,
    Locals,
    Code,
}

/// <summary>Gathers a module's words. Types, constants and capabilities are declared once, on first use.</summary>
internal sealed class SpirvWriter(VulkanFeatures features)
{
    /// <summary>SPIR-V 1.3, which every Vulkan 1.1 driver takes.</summary>
    private const uint Version = 0x0001_0300;

    private readonly List<uint>[] sections = [.. Enum.GetValues<Section>().Select(_ => new List<uint>())];
    private readonly Dictionary<string, uint> declared = [];
    private readonly HashSet<Capability> capabilities = [];
    private readonly HashSet<string> extensions = [];
    private uint lastId;

    /// <summary>The place of the statement being written.</summary>
    public Site? Site { get; set; }

    public static uint[] Text(string text)
    {
        var words = new uint[(Encoding.UTF8.GetByteCount(text) / 4) + 1];
        Encoding.UTF8.GetBytes(text, MemoryMarshal.AsBytes(words.AsSpan()));
        return words;
    }

    public uint NewId() => ++lastId;

    public bool Has(VulkanFeatures feature) => features.HasFlag(feature);

    public bool Uses(Capability capability) => capabilities.Contains(capability);

    public void Add(Section section, Op op, params ReadOnlySpan<uint> operands)
    {
        sections[(int)section].Add(((uint)(operands.Length + 1) << 16) | (uint)op);
        sections[(int)section].AddRange(operands);
    }

    public void Do(Op op, params ReadOnlySpan<uint> operands) => Add(Section.Code, op, operands);

    public uint Compute(Op op, uint type, params ReadOnlySpan<uint> operands)
    {
        var id = NewId();
        Do(op, [type, id, .. operands]);
        return id;
    }

    public void Decorate(uint id, Decoration decoration, params ReadOnlySpan<uint> values) =>
        Add(Section.Decorations, Op.Decorate, [id, (uint)decoration, .. values]);

    public void Use(Capability capability, string? extension = null)
    {
        if (capabilities.Add(capability))
        {
            Add(Section.Capabilities, Op.Capability, (uint)capability);
        }

        if (extension is not null && extensions.Add(extension))
        {
            Add(Section.Extensions, Op.Extension, Text(extension));
        }
    }

    /// <summary>The id of an instruction that has a result but no type, such as a type.</summary>
    public uint Declare(Section section, Op op, params uint[] operands) =>
        Once(op, operands, id => Add(section, op, [id, .. operands]));

    public uint Type(Op op, params uint[] operands) => Declare(Section.Declarations, op, operands);

    public uint Type(ScalarType type)
    {
        if (type == ScalarType.I64)
        {
            Use(Capability.Int64);
        }
        else if (type == ScalarType.F64)
        {
            Use(Capability.Float64);
        }

        var bits = (uint)type.Bytes() * 8;
        return type.IsInteger() ? Type(Op.TypeInt, bits, 0)
            : type.IsFloat() ? Type(Op.TypeFloat, bits)
            : Type(Op.TypeBool);
    }

    public uint Pointer(StorageClass storage, uint pointee) => Type(Op.TypePointer, (uint)storage, pointee);

    public uint Number(int value) => Literal(Constant.Of(value));

    public uint Literal(Constant constant)
    {
        var type = Type(constant.Type);
        var (op, words) = constant.Type.Bytes() switch
        {
            0 => (constant.Bits == 0 ? Op.ConstantFalse : Op.ConstantTrue, Array.Empty<uint>()),
            4 => (Op.Constant, [(uint)constant.Bits]),
            _ => (Op.Constant, [(uint)constant.Bits, (uint)(constant.Bits >> 32)]),
        };
        return Once(op, [type, .. words], id => Add(Section.Declarations, op, [type, id, .. words]));
    }

    public uint Variable(string name, StorageClass storage, uint type, params ReadOnlySpan<uint> initial)
    {
        var id = NewId();
        Add(
            storage == StorageClass.Function ? Section.Locals : Section.Declarations,
            Op.Variable,
            [Pointer(storage, type), id, (uint)storage, .. initial]
        );
        Add(Section.Names, Op.Name, [id, .. Text(name)]);
        return id;
    }

    public byte[] ToBytes()
    {
        uint[] words = [SpirvHeader.Magic, Version, 0, lastId + 1, 0, .. sections.SelectMany(section => section)];
        return MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
    }

    private uint Once(Op op, uint[] operands, Action<uint> write)
    {
        var key = $"{(int)op} {string.Join(' ', operands)}";
        if (!declared.TryGetValue(key, out var id))
        {
            write(declared[key] = id = NewId());
        }

        return id;
    }
}
