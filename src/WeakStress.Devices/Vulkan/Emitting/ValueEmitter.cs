using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>Writes expressions. A variable is a SPIR-V function variable, which drivers turn into a register.</summary>
internal sealed class ValueEmitter(SpirvWriter writer)
{
    private readonly KernelNames names = new();
    private readonly Dictionary<Variable, uint> variables = [];
    private readonly Dictionary<SpirvBuiltIn, uint> inputs = [];

    /// <summary>The built-in variables that the entry point must list.</summary>
    public IEnumerable<uint> Inputs => inputs.Values;

    private uint Word => writer.Type(ScalarType.I32);

    public void Assign(Variable target, uint value) => writer.Do(Op.Store, SlotOf(target), value);

    public uint Emit(Expr root)
    {
        // Expansions use their operands many times, and each is written once.
        var written = new Dictionary<Expr, uint>(ReferenceEqualityComparer.Instance);
        return Visit(root);

        uint Visit(Expr expr) =>
            written.TryGetValue(expr, out var id)
                ? id
                : written[expr] = expr switch
                {
                    Constant constant => writer.Literal(constant),
                    Variable variable => writer.Compute(Op.Load, writer.Type(variable.Type), SlotOf(variable)),
                    Builtin { Kind: BuiltinKind.ThreadIndex } => Input(SpirvBuiltIn.LocalInvocationId, 0),
                    Builtin { Kind: BuiltinKind.BlockIndex } => BlockIndex(),
                    CoreInstruction core => Write(core, Array.ConvertAll(core.Arguments, Visit)),
                    GlslInstruction glsl => writer.Compute(
                        Op.ExtInst,
                        writer.Type(glsl.Type),
                        [GlslSet(), (uint)glsl.Op, .. Array.ConvertAll(glsl.Arguments, Visit)]
                    ),
                    _ => Visit(Instructions.Expand(expr)),
                };
    }

    private uint Write(CoreInstruction core, uint[] arguments)
    {
        var type = writer.Type(core.Type);
        if (core.Op == Op.UMulExtended)
        {
            return writer.Compute(
                Op.CompositeExtract,
                type,
                writer.Compute(core.Op, writer.Type(Op.TypeStruct, type, type), arguments),
                1
            );
        }

        var id = writer.Compute(core.Op, type, arguments);
        if (core.Op is Op.FAdd or Op.FSub or Op.FMul or Op.FDiv)
        {
            // Otherwise drivers fuse and reorder float arithmetic, and devices disagree.
            writer.Decorate(id, Decoration.NoContraction);
        }

        return id;
    }

    private uint GlslSet() => writer.Declare(Section.Imports, Op.ExtInstImport, SpirvWriter.Text("GLSL.std.450"));

    private uint SlotOf(Variable variable) =>
        variables.TryGetValue(variable, out var slot)
            ? slot
            : variables[variable] = writer.Variable(
                names[variable],
                StorageClass.Function,
                writer.Type(variable.Type),
                writer.Literal(Constant.Of(variable.Type, 0))
            );

    private uint BlockIndex()
    {
        var rowStart = writer.Compute(
            Op.IMul,
            Word,
            Input(SpirvBuiltIn.WorkgroupId, 1),
            Input(SpirvBuiltIn.NumWorkgroups, 0)
        );
        return writer.Compute(Op.IAdd, Word, rowStart, Input(SpirvBuiltIn.WorkgroupId, 0));
    }

    private uint Input(SpirvBuiltIn builtIn, uint component)
    {
        var vector = writer.Type(Op.TypeVector, Word, 3);
        if (!inputs.TryGetValue(builtIn, out var variable))
        {
            inputs[builtIn] = variable = writer.Variable(builtIn.ToString(), StorageClass.Input, vector);
            writer.Decorate(variable, Decoration.BuiltIn, (uint)builtIn);
        }

        return writer.Compute(Op.CompositeExtract, Word, writer.Compute(Op.Load, vector, variable), component);
    }
}
