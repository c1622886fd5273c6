using System.Globalization;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Syntax;

internal abstract record Operand
{
    /// <summary>A register, variable, label or function.</summary>
    internal sealed record Name(string Text, long Offset = 0, bool Negated = false) : Operand;

    /// <param name="Value">An I64, F32 or F64.</param>
    internal sealed record Number(Constant Value) : Operand;

    /// <param name="Base">Null for an absolute address.</param>
    internal sealed record Address(string? Base, long Offset) : Operand;

    /// <summary>A tensor map and coordinates, written "[map, {x, y}]".</summary>
    internal sealed record Tensor(Address Map, ImmutableArray<Operand> Coordinates) : Operand;

    /// <summary>A vector in braces, or a call's arguments in parentheses.</summary>
    internal sealed record List(ImmutableArray<Operand> Items) : Operand;

    /// <summary>Two results, written "d|p".</summary>
    internal sealed record Pair(Operand First, Operand Second) : Operand;

    /// <summary>One byte of an address in an initialiser, written "0xFF00(name)".</summary>
    internal sealed record Masked(ulong Mask, Name Target) : Operand;

    /// <summary>A form that only instructions which we lack can take, such as a texture's coordinates.</summary>
    internal sealed record Other : Operand;
}

/// <summary>What a .loc line says.</summary>
internal sealed record SourceLine(int File, int Line, int Column, SourceLine? InlinedAt);

/// <param name="Offset">In the module's text.</param>
internal sealed record Instruction(
    string Opcode,
    ImmutableArray<string> Modifiers,
    ImmutableArray<Operand> Operands,
    Operand? Guard,
    NameScope Scope,
    int Offset,
    SourceLine? Line
);

/// <summary>A register, parameter or variable. Each instance is its own.</summary>
internal sealed class Declaration(string name, string space, PtxType? type, int offset)
{
    public string Name { get; } = name;

    /// <summary>Such as ".reg".</summary>
    public string Space { get; } = space;

    /// <summary>Null for one that we lack, such as .b128 or a texture.</summary>
    public PtxType? Type { get; } = type;

    public int Offset { get; } = offset;

    public int Alignment { get; init; }

    public int VectorLength { get; init; } = 1;

    /// <summary>How many registers a declaration such as "%r&lt;8&gt;" makes.</summary>
    public int? Range { get; init; }

    /// <summary>Elements in all dimensions, with those of vectors; 0 for an array of no stated size.</summary>
    public int Count { get; init; } = 1;

    public bool IsArray { get; init; }

    public bool IsExternal { get; init; }

    public bool IsManaged { get; init; }

    /// <summary>A kernel's parameter that is marked .ptr.</summary>
    public bool IsPointer { get; init; }

    public ImmutableArray<(int Index, Operand Value)> Initial { get; init; } = [];

    public int Bytes => (Type?.Bytes ?? 0) * Count;
}

/// <summary>The names of a module, a function, or a pair of braces in one.</summary>
internal sealed class NameScope(NameScope? parent)
{
    private readonly Dictionary<string, Declaration> single = [];
    private readonly Dictionary<string, Declaration> ranges = [];

    /// <summary>The index of the instruction after each label.</summary>
    public Dictionary<string, int> Labels { get; } = [];

    public Dictionary<string, ImmutableArray<string>> BranchTargets { get; } = [];

    public IEnumerable<Declaration> Variables => single.Values;

    public void Declare(Declaration declaration)
    {
        if (!declaration.IsExternal || !single.ContainsKey(declaration.Name))
        {
            (declaration.Range is null ? single : ranges)[declaration.Name] = declaration;
        }
    }

    public Declaration? Find(string name)
    {
        if (single.TryGetValue(name, out var found))
        {
            return found;
        }

        var stem = name.AsSpan().TrimEnd("0123456789");
        return
            ranges.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(stem, out found)
            && int.TryParse(name.AsSpan(stem.Length), CultureInfo.InvariantCulture, out var number)
            && number < found.Range
            ? found
            : parent?.Find(name);
    }

    public int? FindLabel(string name) => Labels.TryGetValue(name, out var index) ? index : parent?.FindLabel(name);

    public ImmutableArray<string>? FindBranchTargets(string name) =>
        BranchTargets.TryGetValue(name, out var targets) ? targets : parent?.FindBranchTargets(name);
}

/// <param name="Body">Null where it is only declared.</param>
internal sealed record PtxFunction(
    string Name,
    int Offset,
    bool IsEntry,
    ImmutableArray<Declaration> Results,
    ImmutableArray<Declaration> Parameters,
    ImmutableArray<Instruction>? Body
)
{
    public Dim3? RequiredBlock { get; init; }

    public long? MaxThreads { get; init; }

    public Dim3? RequiredCluster { get; init; }

    public int? MaxClusterBlocks { get; init; }

    public bool NeedsCluster { get; init; }

    /// <summary>The launch's grid is in clusters, and not in blocks.</summary>
    public bool CountsClusters { get; init; }
}

/// <param name="Files">The paths that .file lines give, by number.</param>
internal sealed record PtxModule(
    SourceText Source,
    NameScope Scope,
    OrderedDictionary<string, PtxFunction> Functions,
    Dictionary<int, string> Files
);
