using System.Buffers.Binary;
using WeakStress.Base;
using WeakStress.Frontends.Ptx.Syntax;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>Gives addresses to a module's global and constant variables, and to its functions.</summary>
internal sealed class ModuleVariables
{
    /// <summary>Functions lie past all memory, so that a load from one is out of bounds.</summary>
    private const long FirstFunction = 1L << 32;

    private readonly Dictionary<Declaration, PlacedVariable> placed = [];
    private readonly Queue<Declaration> uninitialised = new();
    private readonly PtxModule module;
    private readonly SourceSites sites;

    public ModuleVariables(PtxModule module, SourceSites sites, ModuleMemory? memory = null)
    {
        (this.module, this.sites) = (module, sites);
        Memory = memory ?? new ModuleMemory(PlaceByName);
    }

    public ModuleMemory Memory { get; }

    public CompiledFrom? From { get; init; }

    /// <summary>Each GPU has its own variables, but for the managed ones, which are these.</summary>
    public ModuleVariables? OnFirstDevice { get; init; }

    /// <summary>Those that have been reached so far.</summary>
    public IEnumerable<PlacedVariable> Placed => placed.Values;

    /// <summary>The functions that an indirect call may reach: those named anywhere but as the target of a call.</summary>
    public ImmutableArray<PtxFunction> AddressedFunctions => field.IsDefault ? field = FindAddressedFunctions() : field;

    public DataType TypeOf(Declaration variable, int bytes)
    {
        if (From?.TypeOfVariable(MangledNames.Readable(variable.Name), bytes) is { } declared)
        {
            return declared;
        }

        var element = NumberOf(variable.Type!);
        return bytes == element.Bytes && !variable.IsArray
            ? element
            : new DataType.Array($"{element.Name}[{bytes / element.Bytes}]", element, bytes / element.Bytes);
    }

    /// <summary>Compilers declare signed integers as unsigned, so only .s types say anything of the sign.</summary>
    public static DataType.Number NumberOf(PtxType type) =>
        new(
            type.Name,
            type.Bytes,
            type switch
            {
                { Kind: TypeKind.Float } or { Kind: TypeKind.Half, Lanes: 1 } => NumberKind.Float,
                { Kind: TypeKind.Signed } => NumberKind.Signed,
                _ => NumberKind.Unsigned,
            }
        );

    public long? AddressOfFunction(string name) =>
        module.Functions.TryGetValue(name, out var function)
            ? FirstFunction + (16L * module.Functions.IndexOf(function.Name))
            : null;

    public long AddressOf(Declaration variable) => Memory.Origin + Initialised(variable).Offset;

    /// <summary>By its exact symbol. Null where the module has no such data.</summary>
    public PlacedVariable? Find(string symbol) =>
        module.Scope.Find(symbol) is { Space: ".global" or ".const", Type: not null } found ? Initialised(found) : null;

    public string? SymbolOf(PlacedVariable variable) =>
        placed.FirstOrDefault(each => each.Value.Offset == variable.Offset).Key?.Name;

    private PlacedVariable Initialised(Declaration variable)
    {
        Place(variable);
        while (uninitialised.TryDequeue(out var next))
        {
            placed[next] = Memory.Initialise(placed[next], InitialBytes(next));
        }

        return placed[variable];
    }

    private PlacedVariable? PlaceByName(string name)
    {
        if (
            module.Scope.Variables.FirstOrDefault(variable =>
                variable is { Space: ".global" or ".const", Type: not null }
                && (variable.Name == name || MangledNames.Readable(variable.Name) == name)
            )
            is not { } found
        )
        {
            return null;
        }

        return Initialised(found);
    }

    private PlacedVariable Place(Declaration variable)
    {
        if (!placed.TryGetValue(variable, out var known))
        {
            var site = sites.InModule(variable.Offset);
            if (variable is { IsExternal: true } or { Type: null } or { Space: not (".global" or ".const") })
            {
                throw new UnsupportedException(
                    $"the address of {variable.Name}, which this module does not define as data in global or constant memory",
                    site
                );
            }

            if (variable.IsManaged && OnFirstDevice is not null)
            {
                return placed[variable] = OnFirstDevice.Find(variable.Name)!;
            }

            var name = MangledNames.Readable(variable.Name);
            var type = TypeOf(variable, variable.Bytes);
            known =
                variable.IsManaged && Memory.Services is not null
                    ? Memory.PlaceManaged(name, type, site)
                    : Memory.Place(name, type, Math.Max(variable.Alignment, 4), site);
            placed[variable] = known;
            if (!variable.Initial.IsEmpty)
            {
                uninitialised.Enqueue(variable);
            }
        }

        return known;
    }

    private byte[] InitialBytes(Declaration variable)
    {
        var (type, bytes) = (variable.Type!, new byte[variable.Bytes]);
        Span<byte> element = stackalloc byte[8];
        foreach (var (index, value) in variable.Initial)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(
                element,
                value switch
                {
                    Operand.Number number => type.Literal(number.Value).Bits,
                    Operand.Name name => (ulong)(AddressOfName(name.Text) + name.Offset),
                    Operand.Masked { Target: var name } part => (
                        (ulong)(AddressOfName(name.Text) + name.Offset) & part.Mask
                    ) >> (int)ulong.TrailingZeroCount(part.Mask),
                    _ => throw new InputException(
                        sites.InModule(variable.Offset),
                        $"{variable.Name} must start with numbers or addresses"
                    ),
                }
            );
            element[..type.Bytes].CopyTo(bytes.AsSpan(index * type.Bytes));
        }

        return bytes;

        long AddressOfName(string name) =>
            module.Scope.Find(name) is { } other
                ? Memory.Origin + Place(other).Offset
                : AddressOfFunction(name)
                    ?? throw new InputException(sites.InModule(variable.Offset), $"{name} is not declared");
    }

    private ImmutableArray<PtxFunction> FindAddressedFunctions() =>
        [
            .. module
                .Functions.Values.SelectMany(function => function.Body ?? [])
                .Where(instruction => instruction.Opcode != "call")
                .SelectMany(instruction => instruction.Operands)
                .Concat(
                    module.Scope.Variables.SelectMany(variable => variable.Initial).Select(element => element.Value)
                )
                .Select(operand => operand is Operand.Masked part ? part.Target : operand)
                .OfType<Operand.Name>()
                .Select(name => module.Functions.GetValueOrDefault(name.Text))
                .OfType<PtxFunction>()
                .Where(function => function is { IsEntry: false, Body: not null })
                .DistinctBy(function => function.Name),
        ];
}
