using WeakStress.Base;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>A module, read in one pass: its types and constants worked out, and its functions cut into blocks.</summary>
internal sealed class SpirvModule
{
    public const int MaxBytes = 64 << 20;

    private const uint HlslSource = 5;

    private readonly Dictionary<uint, Instruction> unreadable = [];
    private readonly Translation constants;
    private readonly Specialisation specialisation;
    private SpirvMemoryModel? model;
    private SpirvFunction? open;

    /// <param name="locate">Turns the name of a source file in the module into a path.</param>
    /// <exception cref="InputException">The module is damaged.</exception>
    public SpirvModule(
        string path,
        ReadOnlySpan<byte> bytes,
        Specialisation specialisation,
        Func<string, string> locate
    )
    {
        var instructions = Instruction.Split(path, bytes);
        (this.specialisation, Types, Lines) = (specialisation, new TypeTable(Annotations), new DebugLines(locate));
        constants = new Translation(this, new Instruction(path, 0, Op.Nop, default)) { Locals = Constants };
        instructions.ForEach(Read);
        if (open is not null || model is null || Functions.Count == 0)
        {
            var lack =
                open is not null ? "its last function has no end"
                : model is null ? "it has no OpMemoryModel"
                : "it has no function";
            throw Instruction.Error(path, bytes.Length / 4, $"the module is cut off: {lack}");
        }

        if (EntryPoints.Find(entry => !Functions.ContainsKey(entry[1])) is { } lost)
        {
            throw lost.Damaged($"the module is cut off or damaged: it has no function %{lost[1]}");
        }
    }

    public Annotations Annotations { get; } = new();

    public TypeTable Types { get; }

    public DebugLines Lines { get; }

    public Dictionary<uint, Value> Constants { get; } = [];

    /// <summary>The OpVariable of each variable outside the functions.</summary>
    public OrderedDictionary<uint, Instruction> Variables { get; } = [];

    public Dictionary<uint, SpirvFunction> Functions { get; } = [];

    /// <summary>Those of compute shaders.</summary>
    public List<Instruction> EntryPoints { get; } = [];

    /// <summary>The execution mode that gives each entry function its workgroup size.</summary>
    public Dictionary<uint, Instruction> LocalSizes { get; } = [];

    /// <summary>The constant that is decorated as the workgroup size, which overrides any execution mode.</summary>
    public Value? WorkgroupSize { get; private set; }

    public Dictionary<uint, string> InstructionSets { get; } = [];

    public bool HasVulkanModel => model == SpirvMemoryModel.Vulkan;

    public bool IsFromHlsl { get; private set; }

    /// <summary>The error for an id that has no value.</summary>
    public Exception Missing(Instruction user, uint id) =>
        unreadable.TryGetValue(id, out var definition)
            ? definition.Unsupported("an instruction that has no translation")
            : user.Damaged($"%{id} is not a value that is defined before it");

    private void Read(Instruction at)
    {
        constants.At = at = at with { Line = Lines.Current };
        if (at.Op == Op.Nop || Lines.Read(at) || Annotations.Read(at))
        {
            return;
        }

        if (
            at.Op is Op.ExtInst or Op.ExtInstWithForwardRefsKHR
            && InstructionSets.GetValueOrDefault(at[2]) is { } set
            && (
                set.StartsWith("NonSemantic.", StringComparison.Ordinal)
                || set.Contains("DebugInfo", StringComparison.Ordinal)
            )
        )
        {
            if (set == DebugLines.InstructionSet)
            {
                Lines.ReadExtended(at, constants.Literal);
            }
        }
        else if (open is not null)
        {
            open.Add(at);
            open = at.Op == Op.FunctionEnd ? null : open;
        }
        else
        {
            Declare(at);
        }
    }

    private void Declare(Instruction at)
    {
        switch (at.Op)
        {
            case Op.Capability or Op.Extension:
                break;
            case Op.Source:
                IsFromHlsl |= at[0] == HlslSource;
                break;
            case Op.ExtInstImport:
                InstructionSets[at[0]] = at.Text(1);
                break;
            case Op.MemoryModel:
                model = (SpirvMemoryModel)at[1] switch
                {
                    SpirvMemoryModel.OpenCL => throw at.Unsupported(
                        "an OpenCL kernel in SPIR-V: give its .cl source instead"
                    ),
                    > SpirvMemoryModel.Vulkan or < 0 => throw at.Damaged($"there is no memory model {at[1]}"),
                    var known => known,
                };
                break;
            case Op.EntryPoint:
                EntryPoints.AddRange((ExecutionModel)at[0] == ExecutionModel.GLCompute ? [at] : []);
                break;
            case Op.ExecutionMode or Op.ExecutionModeId:
                if ((ExecutionMode)at[1] is ExecutionMode.LocalSize or ExecutionMode.LocalSizeId)
                {
                    LocalSizes[at[0]] = at;
                }

                break;
            case Op.Variable:
                Variables[at[1]] = at;
                break;
            case Op.Function:
                Functions[at[1]] = open = new SpirvFunction(at);
                break;
            case Op.Undef or (>= Op.ConstantTrue and <= Op.SpecConstantOp):
                DeclareConstant(at);
                break;
            case var op when TypeTable.Declares(op):
                Types.Read(at, constants.Literal);
                break;
            default:
                throw Enum.IsDefined(at.Op)
                    ? at.Damaged("it lies outside any function")
                    : at.Unsupported("a declaration that has no translation");
        }
    }

    private void DeclareConstant(Instruction at)
    {
        var type = constants.ResultType;
        if (at.Op is Op.Undef or Op.ConstantNull && type.LeafCount > Translation.MaxLeaves)
        {
            // WGSL's compilers declare one to clear each workgroup array, and it is too large to spell out.
            Constants[at[1]] = new Value(type, []) { IsLargeZero = true };
            return;
        }

        var given =
            type is NumberType number && Annotations.Find(Decoration.SpecId, at[1]) is { } id
                ? specialisation.Find(id, Annotations.NameOf(at[1]), number)
                : null;
        var value = given is null ? ConstantValues.Of(constants) : new Value(type, [given]);
        if (value is null || !value.Parts.All(part => part is Constant))
        {
            unreadable[at[1]] = at;
            return;
        }

        constants.Define(value);
        if (Annotations.Find(Decoration.BuiltIn, at[1]) == (uint)SpirvBuiltIn.WorkgroupSize)
        {
            WorkgroupSize = value;
        }
    }
}
