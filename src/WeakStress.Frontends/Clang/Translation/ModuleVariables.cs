using System.Buffers.Binary;
using ClangSharp.Interop;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Translation;

/// <summary>What all the kernels of a source share: its variables in global memory, and the numbers that stand for its functions.</summary>
internal sealed class ModuleVariables
{
    /// <summary>By clang's unique names, which hold from one parse to the next.</summary>
    private readonly Dictionary<string, PlacedVariable> placed = [];
    private readonly Dictionary<string, long> functions = [];

    /// <param name="shared">That of a running program, in which all its modules lie.</param>
    public ModuleVariables(ParsedUnit unit, ModuleMemory? shared = null) =>
        Memory = shared
            ?? new ModuleMemory(name =>
                unit.Declarations.Find(declaration =>
                    declaration.IsVariable && declaration.QualifiedName == name && IsOnDevice(declaration)
                )
                    is { } variable
                    ? Place(variable, null)
                    : null
            );

    public ModuleMemory Memory { get; }

    public static int AlignmentOf(Node variable) =>
        Math.Max(variable.Type.Alignment, (int)variable.Cursor.MaxAlignment / 8);

    public long NumberOf(Node function)
    {
        var key = function.Cursor.Usr.Take();
        return functions.TryGetValue(key, out var number) ? number : functions[key] = functions.Count + 1;
    }

    /// <param name="use">Where a kernel reaches the variable.</param>
    public PlacedVariable Place(Node variable, Site? use)
    {
        var definition = variable.Definition ?? variable;
        var key = definition.Cursor.Usr.Take();
        if (placed.TryGetValue(key, out var known))
        {
            return known;
        }

        definition.Unit.Errors.RequireSound(definition);
        var site = definition.Unit.Map.SiteOf(definition.Cursor.Location);
        if (definition.Type is { Bytes: < 0 } or ArrayType { Count: 0 })
        {
            throw new UnsupportedException(
                $"{definition.Name}, of type {definition.Type.Name}, is not supported",
                use ?? site
            );
        }

        if (definition.Type.Bytes > ModuleMemory.MaxBytes)
        {
            throw new InputException(
                site,
                $"{definition.Name} passes the limit of {ModuleMemory.MaxBytes:N0} bytes for a module's variables"
            );
        }

        return Place(
            key,
            definition.QualifiedName,
            definition.Type,
            AlignmentOf(definition),
            definition.Initialiser ?? variable.Initialiser,
            site
        );
    }

    public PlacedVariable PlaceString(Node literal) =>
        placed.GetValueOrDefault(literal.Name)
        ?? Place(literal.Name, "a string", literal.Type, 4, literal, literal.Unit.Map.SiteOf(literal.Cursor.Location));

    /// <summary>For a text that the source does not hold as it is.</summary>
    public PlacedVariable PlaceText(string text, Site? site)
    {
        var key = $"text {text}";
        if (!placed.TryGetValue(key, out var variable))
        {
            var bytes = System.Text.Encoding.Latin1.GetBytes(text + '\0');
            var room = Memory.Place("a string", new DataType.Opaque("text", bytes.Length), sizeof(int), site);
            variable = placed[key] = Memory.Initialise(room, bytes);
        }

        return variable;
    }

    public Constant AddressOf(PlacedVariable variable) => Constant.Of(Memory.Origin + variable.Offset);

    public static bool IsOnDevice(Node variable) =>
        variable.Unit.Language == SourceLanguage.OpenCL
        || variable.Has(CX_AttrKind.CX_AttrKind_CUDAConstant)
        || (variable.Has(CX_AttrKind.CX_AttrKind_CUDADevice) && !variable.Has(CX_AttrKind.CX_AttrKind_CUDAShared));

    private PlacedVariable Place(string key, string name, CType type, int alignment, Node? initialiser, Site? site)
    {
        var variable = placed[key] = Memory.Place(name, TypeTable.Describe(type), alignment, site);
        try
        {
            var stores = initialiser is null
                ? []
                : Translator.LowerInitialiser(initialiser, new Place(type, Constant.Of((long)variable.Offset)), this);
            return stores.IsEmpty ? variable : placed[key] = Memory.Initialise(variable, BytesOf(variable, stores));
        }
        catch
        {
            // Else the next kernel to reach the variable would find it zeroed, and no error.
            placed.Remove(key);
            throw;
        }
    }

    /// <summary>Runs the statements. A bit-field's store first reads the word around it.</summary>
    private static byte[] BytesOf(PlacedVariable variable, ImmutableArray<Statement> statements)
    {
        var bytes = new byte[variable.Bytes];
        var values = new Dictionary<Variable, Expr>();
        Span<byte> word = stackalloc byte[8];
        foreach (var statement in statements)
        {
            word.Clear();
            switch (statement.WithOperands(operand => operand.Rewrite(Known)))
            {
                case Store { Address: Constant address, Value: Constant value } store
                    when variable.Holds((int)address.Signed):
                    BinaryPrimitives.WriteUInt64LittleEndian(word, value.Bits);
                    word[..store.Bytes].CopyTo(bytes.AsSpan((int)address.Signed - variable.Offset));
                    break;
                case Load { Address: Constant address } load when variable.Holds((int)address.Signed):
                    bytes.AsSpan((int)address.Signed - variable.Offset, load.Bytes).CopyTo(word);
                    values[load.Target] = new Constant(load.Target.Type, BinaryPrimitives.ReadUInt64LittleEndian(word));
                    break;
                case Assign { Value: Constant value } assign:
                    values[assign.Target] = value;
                    break;
                default:
                    throw new UnsupportedException(
                        $"the first value of {variable.Name} is not a constant, which is not supported",
                        variable.Site
                    );
            }
        }

        return bytes;

        Expr Known(Expr expr) => expr is Variable read ? values.GetValueOrDefault(read, read) : Folding.Step(expr);
    }
}
