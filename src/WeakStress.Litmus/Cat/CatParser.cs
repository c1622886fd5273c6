using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>Parses the statements of a cat file.</summary>
internal sealed class CatParser
{
    private readonly CatScanner tokens;
    private readonly CatExpressionParser expressions;

    private CatParser(SourceText source)
    {
        tokens = new CatScanner(source);
        expressions = new CatExpressionParser(tokens);
    }

    /// <exception cref="InputException">The text is malformed.</exception>
    public static List<CatStatement> Parse(SourceText source)
    {
        var parser = new CatParser(source);
        parser.SkipTitle();
        var statements = parser.ParseBlock();
        return parser.tokens.Current.Kind == CatTokenKind.End ? statements : throw parser.ExpectedStatement();
    }

    // Up to two words and a string. Two words alone must be followed by a statement, lest a misspelt axiom pass for a title.
    private void SkipTitle()
    {
        if (
            tokens.Current.Kind == CatTokenKind.Name
            && tokens.Peek().Kind == CatTokenKind.Name
            && tokens.Peek(2).Kind != CatTokenKind.Quoted
            && !char.IsAsciiLetterUpper(tokens.Current.Text[0])
        )
        {
            throw ExpectedStatement();
        }

        for (var words = 0; words < 2 && tokens.Current.Kind == CatTokenKind.Name; words++)
        {
            tokens.Take();
        }

        if (tokens.Current.Kind == CatTokenKind.Quoted)
        {
            tokens.Take();
        }
    }

    private List<CatStatement> ParseBlock() =>
        expressions.Nested(() =>
        {
            var statements = new List<CatStatement>();
            while (tokens.Current.Kind != CatTokenKind.End && !tokens.Current.Is("end") && !tokens.Current.Is("else"))
            {
                if (tokens.Accept("if"))
                {
                    var (holds, then, otherwise) = (
                        expressions.ParseVariantTest(),
                        ParseBlock(),
                        tokens.Accept("else") ? ParseBlock() : []
                    );
                    tokens.Expect("end");
                    statements.AddRange(holds ? then : otherwise);
                }
                else if (!SkipDirective())
                {
                    statements.Add(ParseStatement());
                }
            }

            return statements;
        });

    // These steer herd7's pictures and self-checks, and change no verdict.
    private bool SkipDirective()
    {
        if (tokens.Accept("show") || tokens.Accept("unshow"))
        {
            do
            {
                expressions.Parse();
                ParseName();
            } while (tokens.Accept(","));

            return true;
        }

        if (tokens.Accept("assert"))
        {
            ParseCheck(tokens.Site, CheckRole.Axiom);
            return true;
        }

        if (tokens.Accept("instructions"))
        {
            tokens.Take(CatTokenKind.Name, "a kind of instruction");
            tokens.Expect("[");
            while (!tokens.Accept("]"))
            {
                expressions.Parse();
                tokens.Accept(",");
            }

            return true;
        }

        return tokens.Accept("catdep") || tokens.Accept("withinit") || tokens.Accept("withoutsc");
    }

    private CatStatement ParseStatement()
    {
        var site = tokens.Site;
        if (tokens.Accept("with"))
        {
            var name = tokens.Take(CatTokenKind.Name, "a name");
            tokens.Expect("from");
            return new WithStatement(site, name, expressions.Parse());
        }

        if (tokens.Accept("enum"))
        {
            return ParseEnum(site);
        }

        if (tokens.Accept("forall"))
        {
            return ParseForall(site);
        }

        if (tokens.Accept("procedure"))
        {
            var (name, parameters) = (tokens.Take(CatTokenKind.Name, "a name"), expressions.ParseParameters());
            tokens.Expect("=");
            var body = ParseBlock();
            tokens.Expect("end");
            return new ProcedureStatement(site, name, parameters, body);
        }

        return tokens.Current.Is("let") ? expressions.ParseLet()
            : tokens.Accept("include")
                ? new IncludeStatement(site, tokens.Take(CatTokenKind.Quoted, "a file's name in quotes"))
            : tokens.Accept("call")
                ? new CallStatement(
                    site,
                    tokens.Take(CatTokenKind.Name, "a procedure"),
                    expressions.Parse(),
                    ParseName()
                )
            : ParseCheck(
                site,
                tokens.Accept("flag") ? CheckRole.Flag
                    : tokens.Accept("undefined_unless") ? CheckRole.UndefinedUnless
                    : CheckRole.Axiom
            );
    }

    private EnumStatement ParseEnum(Site site)
    {
        var name = tokens.Take(CatTokenKind.Name, "a name");
        tokens.Expect("=");
        tokens.Accept("||");
        var tags = new List<string>();
        do
        {
            tags.Add(expressions.ParseTag());
        } while (tokens.Accept("||"));

        return new EnumStatement(site, name, tags);
    }

    private ForallStatement ParseForall(Site site)
    {
        var name = tokens.Take(CatTokenKind.Name, "a name");
        tokens.Expect("in");
        var tags = expressions.Parse();
        tokens.Expect("do");
        var body = ParseBlock();
        tokens.Expect("end");
        return new ForallStatement(site, name, tags, body);
    }

    private CheckStatement ParseCheck(Site site, CheckRole role)
    {
        var isNegated = tokens.Accept("~");
        var kind =
            tokens.Accept("acyclic") ? CheckKind.Acyclic
            : tokens.Accept("irreflexive") ? CheckKind.Irreflexive
            : tokens.Accept("empty") ? CheckKind.Empty
            : throw (
                role == CheckRole.Axiom && !isNegated
                    ? ExpectedStatement()
                    : tokens.Expected("'acyclic', 'irreflexive' or 'empty'")
            );
        return new CheckStatement(site, role, kind, isNegated, expressions.Parse(), ParseName());
    }

    private string? ParseName() => tokens.Accept("as") ? tokens.Take(CatTokenKind.Name, "a name") : null;

    private InputException ExpectedStatement() => tokens.Expected("a statement such as 'let', 'acyclic' or 'include'");
}
