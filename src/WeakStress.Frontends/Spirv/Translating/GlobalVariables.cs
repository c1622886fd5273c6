using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Makes each variable of the module when the shader first names it. Inputs and push constants become private memory that the prologue fills.</summary>
/// <param name="start">The site of the prologue.</param>
internal sealed class GlobalVariables(
    Translation here,
    MemoryAccesses memory,
    Resources resources,
    LaunchShape shape,
    Site start
)
{
    private readonly Dictionary<uint, Value> pointers = [];
    private readonly OrderedDictionary<(ParameterBinding Binding, ScalarType Type), Variable> parameters = [];
    private bool hasWorkgroupBlock;

    public List<Statement> Prologue { get; } = [];

    public List<SharedVariable> Shared { get; } = [];

    public IEnumerable<(Variable Variable, ParameterBinding Binding)> Parameters =>
        parameters.Select(pair => (pair.Value, pair.Key.Binding));

    public Value PointerTo(Instruction variable)
    {
        if (!pointers.TryGetValue(variable[1], out var pointer))
        {
            var (user, site) = (here.At, here.Code.Site);
            (here.At, here.Code.Site) = (variable with { Line = user.Line }, start);
            Prologue.AddRange(
                here.Code.Capture(() => pointer = Create(here.At, Resources.TypeOf(here.Module, variable)))
            );
            (here.At, here.Code.Site, pointers[variable[1]]) = (user, site, pointer!);
        }

        return pointer!;
    }

    private Value Create(Instruction variable, PointerType type)
    {
        if (Resources.IsCounter(here.Module, variable[1]) && !resources.Has(variable))
        {
            return new Value(type, [Constant.Of(0L)]);
        }

        if (type.Storage is StorageClass.Uniform or StorageClass.StorageBuffer)
        {
            var (first, qualifiers) = (resources.IndexOf(variable), here.Module.Annotations.QualifiersOf(variable[1]));
            return type.Pointee is SequenceType array
                ? new Value(type, [Constant.Of(0L)])
                {
                    Buffers =
                    [
                        .. Enumerable
                            .Range(first, (int)array.Count)
                            .Select(index => Buffer(index, new PointerType(type.Storage, array.Element), qualifiers)),
                    ],
                }
                : Buffer(first, type, qualifiers);
        }

        var pointer = MemoryAccesses.Allocate(
            type,
            here.Module.Annotations.NameOf(variable[1]) ?? $"%{variable[1]}",
            out var storage
        );
        var initial =
            variable.Count <= 3
                ? null
                : here.Module.Constants.GetValueOrDefault(variable[3])
                    ?? throw here.Module.Missing(variable, variable[3]);
        switch (type.Storage)
        {
            case StorageClass.Workgroup:
                Share(pointer, storage, isZeroed: initial is not null);
                return pointer with { Qualifiers = here.Module.Annotations.QualifiersOf(variable[1]) };
            case StorageClass.Private when initial is not null:
                memory.Store(pointer, initial, variable.Count);
                return pointer;
            case StorageClass.Private:
                return pointer;
            case StorageClass.Input:
                memory.Store(
                    pointer,
                    BuiltIn(variable)
                        .Select(part => part.ConvertTo(here.ComponentOf(type.Pointee).Held, ConversionKind.Unsigned))
                );
                return pointer;
            case StorageClass.PushConstant:
                memory.Store(
                    pointer,
                    here.LeavesOf(type.Pointee)
                        .Select(leaf =>
                            leaf.Number.FromStored(
                                here.Code,
                                Parameter(
                                    resources.IndexOf(variable),
                                    (int)leaf.Offset,
                                    leaf.Number.Bits / 8,
                                    leaf.Number.Stored
                                )
                            )
                        )
                );
                return pointer;
            default:
                throw variable.Unsupported(
                    type.Storage == StorageClass.UniformConstant
                        ? "images, samplers and texel buffers"
                        : $"the storage class {type.Storage}"
                );
        }
    }

    private Value Buffer(int index, PointerType type, Qualifiers qualifiers) =>
        new(type, [Parameter(index, 0, 8, ScalarType.I64)])
        {
            Qualifiers = qualifiers,
            BufferBytes = Parameter(resources.IndexOfSize(index), 0, 4, ScalarType.I32),
        };

    private Variable Parameter(int index, int offset, int bytes, ScalarType type)
    {
        var key = (new ParameterBinding(index, offset, bytes), type);
        return parameters.GetValueOrDefault(key)
            ?? (parameters[key] = new Variable(type, resources.Parameters[index].Name));
    }

    private void Share(Value pointer, Storage storage, bool isZeroed)
    {
        var type = memory.TypeOf(pointer).Pointee;
        if (type is StructType { IsBlock: true })
        {
            hasWorkgroupBlock = hasWorkgroupBlock
                ? throw here.At.Unsupported("workgroup blocks that alias each other")
                : true;
        }

        Shared.Add(new SharedVariable(storage, type.Data, null));
        if (isZeroed)
        {
            memory.Clear(pointer, Builtin.ThreadIndex, shape.Block.Count);
            here.Code.Barrier(Spaces.Shared);
        }
    }

    private IEnumerable<Expr> BuiltIn(Instruction variable)
    {
        var axes = Enumerable.Range(0, 3);
        var thread = Builtin.ThreadIndex;
        return (SpirvBuiltIn?)here.Module.Annotations.Find(Decoration.BuiltIn, variable[1]) switch
        {
            SpirvBuiltIn.NumWorkgroups => Grid.Sizes,
            SpirvBuiltIn.WorkgroupSize => axes.Select(axis => (Expr)shape.Block[axis]),
            SpirvBuiltIn.WorkgroupId => axes.Select(Grid.Coordinate),
            SpirvBuiltIn.LocalInvocationId => axes.Select(axis => shape.Block.Coordinate(thread, axis)),
            SpirvBuiltIn.GlobalInvocationId => axes.Select(axis =>
                (Grid.Coordinate(axis) * shape.Block[axis]) + shape.Block.Coordinate(thread, axis)
            ),
            SpirvBuiltIn.LocalInvocationIndex => [thread],
            SpirvBuiltIn.SubgroupSize => [Kernel.WarpSize],
            SpirvBuiltIn.NumSubgroups => [(shape.Block.Count + Kernel.WarpSize - 1) / Kernel.WarpSize],
            SpirvBuiltIn.SubgroupId => [thread.DivUnsigned(Kernel.WarpSize)],
            SpirvBuiltIn.SubgroupLocalInvocationId => [WarpCollectives.Lane],
            SpirvBuiltIn.SubgroupEqMask => [(Expr)1 << WarpCollectives.Lane, 0, 0, 0],
            SpirvBuiltIn.SubgroupGeMask => [!WarpCollectives.LanesBelow, 0, 0, 0],
            SpirvBuiltIn.SubgroupGtMask => [!WarpCollectives.LanesUpTo, 0, 0, 0],
            SpirvBuiltIn.SubgroupLeMask => [WarpCollectives.LanesUpTo, 0, 0, 0],
            SpirvBuiltIn.SubgroupLtMask => [WarpCollectives.LanesBelow, 0, 0, 0],
            null => throw variable.Damaged("a compute shader's input must be a built-in"),
            var other => throw variable.Unsupported($"the built-in {other}"),
        };
    }
}
