namespace WeakStress.Frontends.Ptx.Syntax;

// A function's instructions, labels and .loc lines.
internal sealed partial class PtxParser
{
    private const int MaxBraceDepth = 64;
    private const int MaxInlineDepth = 64;

    private readonly Dictionary<int, int> firstUseOfFile = [];

    /// <summary>The latest .loc for each place, with its depth. An inlined_at names one of these, which has its own inlined_at.</summary>
    private readonly Dictionary<SourceLine, (SourceLine Line, int Depth)> linesByPlace = [];
    private SourceLine? line;

    private ImmutableArray<Instruction> Body(ImmutableArray<Declaration> parameters, string closing)
    {
        var (scope, body) = (new NameScope(module.Scope), ImmutableArray.CreateBuilder<Instruction>());
        foreach (var parameter in parameters)
        {
            scope.Declare(parameter);
        }

        line = null;
        linesByPlace.Clear();
        Block(scope, closing, 0, body);
        return body.DrainToImmutable();
    }

    private void Block(NameScope outer, string closing, int depth, ImmutableArray<Instruction>.Builder body)
    {
        var scope =
            depth < MaxBraceDepth
                ? new NameScope(outer)
                : throw tokens.Error($"braces may nest at most {MaxBraceDepth} deep");
        while (!tokens.Accept(closing))
        {
            var isExternal = tokens.Accept(".extern");
            if (declarations.IsAtDeclaration)
            {
                declarations.DeclareIn(scope, isExternal);
            }
            else if (tokens.Accept("{"))
            {
                Block(scope, "}", depth + 1, body);
            }
            else if (tokens.Accept(".loc"))
            {
                Location();
            }
            else if (!tokens.Accept(";") && !Annotation())
            {
                LabelOrInstruction(scope, body);
            }
        }
    }

    private void LabelOrInstruction(NameScope scope, ImmutableArray<Instruction>.Builder body)
    {
        var offset = tokens.Current.Offset;
        var guard = tokens.Accept("@")
            ? new Operand.Name(Negated: tokens.Accept("!"), Text: tokens.Expect(TokenKind.Name, "a predicate"))
            : null;
        var name = tokens.Expect(TokenKind.Name, tokens.Current.Kind == TokenKind.End ? "'}'" : "an instruction");
        if (guard is not null || !tokens.Accept(":"))
        {
            var modifiers = ImmutableArray.CreateBuilder<string>();
            while (tokens.Current.Kind == TokenKind.Dotted)
            {
                modifiers.Add(tokens.Next().Text);
            }

            body.Add(
                new Instruction(
                    name,
                    modifiers.DrainToImmutable(),
                    operands.Separated(";", () => operands.Operand()),
                    guard,
                    scope,
                    offset,
                    line
                )
            );
        }
        else if (tokens.Accept(".branchtargets"))
        {
            scope.BranchTargets[name] = operands.Separated(";", () => tokens.Expect(TokenKind.Name, "a label"));
        }
        else if (tokens.Accept(".callprototype") || tokens.Accept(".calltargets"))
        {
            tokens.SkipPast(";");
        }
        else if (!scope.Labels.TryAdd(name, body.Count))
        {
            throw module.Source.ErrorAt(offset, $"the label {name} is defined twice");
        }
    }

    private void Location()
    {
        var place = Place();
        var (caller, depth) = ((SourceLine?)null, 0);
        while (tokens.Accept(","))
        {
            if (tokens.Accept("inlined_at"))
            {
                var at = Place();
                (caller, depth) =
                    linesByPlace.TryGetValue(at, out var known) && known.Depth < MaxInlineDepth ? known : (at, 0);
            }
            else
            {
                tokens.Expect("function_name");
                _ = tokens.Accept(".debug_str")
                    ? tokens.Accept("+")
                        ? operands.Operand()
                        : null
                    : operands.Operand();
            }
        }

        line = place with { InlinedAt = caller };
        linesByPlace[place] = (line, depth + 1);
    }

    private SourceLine Place()
    {
        var offset = tokens.Current.Offset;
        var file = operands.Count("a file's number");
        firstUseOfFile.TryAdd(file, offset);
        return new SourceLine(
            file,
            operands.Count("a line"),
            tokens.Current.Kind == TokenKind.Number ? operands.Count("a column") : 0,
            null
        );
    }
}
