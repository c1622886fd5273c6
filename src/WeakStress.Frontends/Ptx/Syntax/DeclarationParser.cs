namespace WeakStress.Frontends.Ptx.Syntax;

/// <summary>Reads the declarations of registers, parameters and variables.</summary>
internal sealed class DeclarationParser(PtxLexer tokens, OperandParser operands)
{
    private const int MaxElements = 1 << 27;
    private const int MaxAlignment = 1 << 16;

    public bool IsAtDeclaration =>
        tokens.Current.Text is ".reg" or ".param" or ".global" or ".const" or ".shared" or ".local" or ".tex";

    public Declaration Parameter() =>
        tokens.Current.Text is ".reg" or ".param"
            ? Declarator(Qualifiers(), isExternal: false)
            : throw tokens.Expected(".param or .reg");

    public void DeclareIn(NameScope scope, bool isExternal)
    {
        var qualifiers = Qualifiers();
        foreach (var declaration in operands.Separated(";", () => Declarator(qualifiers, isExternal)))
        {
            scope.Declare(declaration);
        }
    }

    private Qualified Qualifiers()
    {
        var found = new Qualified(tokens.Next().Text, null, 0, 1);
        var isTyped = false;
        while (tokens.Current.Kind == TokenKind.Dotted)
        {
            switch (tokens.Current.Text)
            {
                case ".align":
                    tokens.Next();
                    var alignment = operands.Count("an alignment");
                    found =
                        !int.IsPow2(alignment) || alignment > MaxAlignment
                            ? throw tokens.Error($"an alignment must be a power of two up to {MaxAlignment:N0}")
                        : found.IsPointer ? found
                        : found with { Alignment = alignment };
                    continue;
                case ".attribute":
                    tokens.Next();
                    tokens.Expect("(");
                    found = found with { IsManaged = tokens.Current.Text == ".managed" };
                    tokens.SkipPast(")");
                    continue;
                case ".v2" or ".v4":
                    found = found with { VectorLength = tokens.Current.Text[2] - '0' };
                    break;
                case ".ptr":
                    found = found with { IsPointer = true };
                    break;
                case ".global" or ".shared" or ".const" or ".local" when found.IsPointer:
                    break;
                case ".b128" or ".texref" or ".samplerref" or ".surfref":
                    isTyped = true;
                    break;
                default:
                    (found, isTyped) = (
                        found with
                        {
                            Type = PtxType.Find(tokens.Current.Text) ?? throw tokens.Expected("a type"),
                        },
                        true
                    );
                    break;
            }

            tokens.Next();
        }

        return !isTyped ? throw tokens.Expected("a type")
            : found is { Type.Kind: TypeKind.Predicate, Space: not ".reg" }
                ? throw tokens.Error("only a register can be a predicate")
            : found;
    }

    private Declaration Declarator(Qualified qualified, bool isExternal)
    {
        var offset = tokens.Current.Offset;
        var name = tokens.Expect(TokenKind.Name, "a name");
        int? range = null;
        if (qualified.Space == ".reg" && tokens.Accept("<"))
        {
            range = operands.Count("a number of registers");
            tokens.Expect(">");
        }

        var sizes = new List<int>();
        while (qualified.Space != ".reg" && tokens.Accept("["))
        {
            sizes.Add(tokens.Current.Text == "]" && sizes.Count == 0 ? 0 : operands.Count("an array's size"));
            tokens.Expect("]");
        }

        var isArray = sizes.Count > 0;
        if (qualified.VectorLength > 1)
        {
            sizes.Add(qualified.VectorLength);
        }

        var initial = new List<(int, Operand)>();
        if (qualified.Type is null && tokens.Accept("="))
        {
            tokens.SkipPast("}");
        }
        else if (qualified.Space is ".global" or ".const" && tokens.Accept("="))
        {
            var value = operands.Operand();
            if (sizes is [0, ..] && value is Operand.List list)
            {
                sizes[0] = list.Items.Length;
            }

            Flatten(value, [.. sizes], 0, initial);
        }

        return new Declaration(name, qualified.Space, qualified.Type, offset)
        {
            Alignment = Math.Max(qualified.Alignment, Math.Max(qualified.Type?.Bytes ?? 1, 1) * qualified.VectorLength),
            VectorLength = qualified.VectorLength,
            Range = range,
            Count = Elements([.. sizes]),
            IsArray = isArray,
            IsExternal = isExternal,
            IsManaged = qualified.IsManaged,
            IsPointer = qualified.IsPointer,
            Initial = [.. initial],
        };
    }

    private int Elements(ReadOnlySpan<int> sizes)
    {
        var count = 1L;
        foreach (var size in sizes)
        {
            count =
                count * size <= MaxElements
                    ? count * size
                    : throw tokens.Error($"an array may have at most {MaxElements:N0} elements");
        }

        return (int)count;
    }

    private void Flatten(Operand value, ReadOnlySpan<int> sizes, int first, List<(int, Operand)> elements)
    {
        if (sizes.IsEmpty && value is not Operand.List)
        {
            elements.Add((first, value));
            return;
        }

        var items =
            value is Operand.List list && !sizes.IsEmpty && list.Items.Length <= sizes[0] && Elements(sizes) > 0
                ? list.Items
                : throw tokens.Error("the initialiser does not have the variable's shape");
        for (var index = 0; index < items.Length; index++)
        {
            Flatten(items[index], sizes[1..], first + index * Elements(sizes[1..]), elements);
        }
    }

    private sealed record Qualified(
        string Space,
        PtxType? Type,
        int Alignment,
        int VectorLength,
        bool IsPointer = false,
        bool IsManaged = false
    );
}
