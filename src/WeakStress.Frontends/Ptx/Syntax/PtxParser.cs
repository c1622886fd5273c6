using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Ptx.Syntax;

/// <summary>Reads a module's form. What its instructions mean is looked at only when a kernel reaches them.</summary>
internal sealed partial class PtxParser
{
    private readonly PtxLexer tokens;
    private readonly OperandParser operands;
    private readonly DeclarationParser declarations;
    private readonly PtxModule module;

    private PtxParser(SourceText source)
    {
        tokens = new PtxLexer(source);
        operands = new OperandParser(tokens);
        declarations = new DeclarationParser(tokens, operands);
        module = new PtxModule(source, new NameScope(null), [], []);
    }

    /// <exception cref="InputException">The module is damaged or cut off.</exception>
    /// <exception cref="UnsupportedException">It has 32-bit addresses.</exception>
    public static PtxModule Parse(SourceText source)
    {
        var parser = new PtxParser(source);
        parser.Header();
        while (parser.tokens.Current.Kind != TokenKind.End)
        {
            parser.TopLevel();
        }

        foreach (var (file, offset) in parser.firstUseOfFile.Where(use => !parser.module.Files.ContainsKey(use.Key)))
        {
            throw source.ErrorAt(offset, $"no .file line declares file {file}; the module may be cut off");
        }

        return parser.module;
    }

    /// <summary>Reads bare instructions, as inline assembly has them, into a module whose one function they are.</summary>
    public static PtxModule ParseFragment(SourceText source, ImmutableArray<Declaration> parameters)
    {
        var parser = new PtxParser(source);
        parser.module.Functions.Add(
            "",
            new PtxFunction("", 0, IsEntry: false, [], parameters, parser.Body(parameters, closing: ""))
        );
        return parser.module;
    }

    /// <summary>Compilers escape the bytes of a path that are not ASCII as octal.</summary>
    private static string Unquote(string quoted) =>
        Escapes()
            .Replace(quoted[1..^1], match =>
                match.Groups[1].Success
                    ? Encoding.UTF8.GetString([
                        .. match.Groups[1].Captures.Select(octal => Convert.ToByte(octal.Value, 8)),
                    ])
                    : match.Value[1..]
            );

    [GeneratedRegex(@"(?:\\([1-3][0-7]{2}))+|\\[\\""]")]
    private static partial Regex Escapes();

    private void Header()
    {
        if (!tokens.Accept(".version"))
        {
            throw tokens.Error("this is not a PTX module: one starts with .version");
        }

        tokens.Expect(TokenKind.Number, "a version");
        tokens.Expect(".target");
        do
        {
            tokens.Expect(TokenKind.Name, "a target");
        } while (tokens.Accept(","));

        var place = module.Source.SiteAt(tokens.Current.Offset);
        var isStated = tokens.Accept(".address_size");
        if (
            isStated
                ? tokens.Current.Text is not ("32" or "64")
                : ".address_size".StartsWith(tokens.Current.Text, StringComparison.Ordinal)
        )
        {
            throw tokens.Expected(isStated ? "32 or 64" : ".address_size");
        }

        if (!isStated || !tokens.Accept("64"))
        {
            throw new UnsupportedException("a module without .address_size 64: compile it for a 64-bit host", place);
        }
    }

    private void TopLevel()
    {
        var isExternal = tokens.Accept(".extern");
        var isWeak = tokens.Accept(".weak");
        _ = isWeak || tokens.Accept(".visible") || tokens.Accept(".common");
        if (declarations.IsAtDeclaration)
        {
            declarations.DeclareIn(module.Scope, isExternal);
        }
        else if (tokens.Current.Text is ".entry" or ".func")
        {
            Function(isWeak);
        }
        else if (tokens.Accept(".section"))
        {
            tokens.SkipPast("}");
        }
        else if (tokens.Accept(".alias"))
        {
            var alias = tokens.Expect(TokenKind.Name, "a function");
            tokens.Expect(",");
            module.Functions[alias] = module.Functions.GetValueOrDefault(tokens.Current.Text)
                ?? throw tokens.Expected("a function");
            tokens.SkipPast(";");
        }
        else if (!Annotation())
        {
            throw tokens.Expected("a kernel, a function or a variable");
        }
    }

    private bool Annotation()
    {
        if (tokens.Accept(".pragma"))
        {
            operands.Separated(";", () => tokens.Expect(TokenKind.Quoted, "a string"));
            return true;
        }

        if (!tokens.Accept(".file"))
        {
            return false;
        }

        var (number, path) = (operands.Count("a file's number"), Unquote(tokens.Expect(TokenKind.Quoted, "a path")));
        module.Files[number] =
            tokens.Current.Kind == TokenKind.Quoted ? Path.Combine(path, Unquote(tokens.Next().Text)) : path;
        while (tokens.Accept(","))
        {
            tokens.Expect(TokenKind.Number, "a time or a size");
        }

        return true;
    }

    private void Function(bool isWeak)
    {
        var isEntry = tokens.Next().Text == ".entry";
        var results = Parameters();
        var offset = tokens.Current.Offset;
        var function = new PtxFunction(
            tokens.Expect(TokenKind.Name, "a name"),
            offset,
            isEntry,
            results,
            Parameters(),
            null
        );
        while (tokens.Current.Kind == TokenKind.Dotted)
        {
            function = Annotation() ? function : WithDirective(function);
        }

        var isDefined = module.Functions.GetValueOrDefault(function.Name)?.Body is not null;
        if (tokens.Accept("{"))
        {
            if (isDefined && !isWeak)
            {
                throw module.Source.ErrorAt(offset, $"{function.Name} is defined twice");
            }

            var body = Body([.. function.Results, .. function.Parameters], closing: "}");
            if (!isDefined)
            {
                module.Functions[function.Name] = function with { Body = body };
            }
        }
        else
        {
            module.Functions.TryAdd(function.Name, tokens.Accept(";") ? function : throw tokens.Expected("'{' or ';'"));
        }

        ImmutableArray<Declaration> Parameters() =>
            tokens.Accept("(") ? operands.Separated(")", declarations.Parameter) : [];
    }

    private PtxFunction WithDirective(PtxFunction function)
    {
        var directive = tokens.Current.Text
            is ".reqntid"
                or ".maxntid"
                or ".reqnctapercluster"
                or ".explicitcluster"
                or ".maxclusterrank"
                or ".blocksareclusters"
                or ".minnctapersm"
                or ".maxnctapersm"
                or ".maxnreg"
                or ".noreturn"
                or ".abi_preserve"
                or ".abi_preserve_control"
            ? tokens.Next().Text
            : throw tokens.Expected("'{' or ';'");
        int[] sizes = [1, 1, 1];
        for (
            var index = 0;
            index < sizes.Length && (index == 0 ? tokens.Current.Kind == TokenKind.Number : tokens.Accept(","));
            index++
        )
        {
            sizes[index] = operands.Count("a size");
        }

        var size = new Dim3(sizes[0], sizes[1], sizes[2]);
        return directive switch
        {
            ".reqntid" => function with { RequiredBlock = size },
            ".maxntid" => function with { MaxThreads = (long)((double)size.X * size.Y * size.Z) },
            ".reqnctapercluster" => function with { RequiredCluster = size },
            ".maxclusterrank" => function with { MaxClusterBlocks = size.X },
            ".explicitcluster" => function with { NeedsCluster = true },
            ".blocksareclusters" => function with { CountsClusters = true },
            _ => function,
        };
    }
}
