using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>Parses expressions, with herd7's precedence.</summary>
internal sealed class CatExpressionParser(CatScanner tokens)
{
    private static readonly string[] LoosestFirst = ["|", ";", "\\", "&", "*"];

    private int nesting;

    public CatExpression Parse() =>
        Nested(() =>
        {
            var site = tokens.Site;
            if (tokens.Current.Is("let"))
            {
                return new LetExpression(site, ParseLet(), After("in"));
            }

            if (tokens.Accept("fun"))
            {
                return new FunctionExpression(site, ParseParameters(), After("->"));
            }

            if (tokens.Accept("try"))
            {
                return new TryExpression(site, Parse(), After("with"));
            }

            if (tokens.Accept("if"))
            {
                var (holds, then, otherwise) = (ParseVariantTest(), After("then"), After("else"));
                return holds ? then : otherwise;
            }

            return tokens.Accept("match") ? ParseMatch(site) : ParseBinary(0);
        });

    public LetStatement ParseLet()
    {
        var site = tokens.Site;
        tokens.Expect("let");
        var isRecursive = tokens.Accept("rec");
        var bindings = new List<Binding>();
        do
        {
            bindings.Add(
                new Binding(tokens.Site, tokens.Take(CatTokenKind.Name, "a name to define"), ParseDefinition())
            );
        } while (tokens.Accept("and"));

        return new LetStatement(site, isRecursive, bindings);
    }

    public List<string> ParseParameters() =>
        tokens.Accept("(")
            ? ParseList(() => tokens.Take(CatTokenKind.Name, "a parameter"))
            : [tokens.Take(CatTokenKind.Name, "a parameter")];

    /// <summary>A test of herd7's -variant option. No variant is ever set here.</summary>
    public bool ParseVariantTest() =>
        Nested(() =>
        {
            var holds = ParseVariant();
            while (tokens.Accept("&&"))
            {
                holds &= ParseVariant();
            }

            return tokens.Accept("||") ? ParseVariantTest() | holds : holds;
        });

    public T Nested<T>(Func<T> parse)
    {
        if (++nesting > CatLimits.Nesting)
        {
            throw new InputException(tokens.Site, $"this is nested deeper than the limit of {CatLimits.Nesting}");
        }

        var result = parse();
        nesting--;
        return result;
    }

    public string ParseTag() => tokens.Take(CatTokenKind.Tag, "a tag such as 'gpu")[1..];

    private MatchExpression ParseMatch(Site site)
    {
        var subject = Parse();
        tokens.Expect("with");
        tokens.Accept("||");
        var arms = new List<MatchArm>();
        do
        {
            var isDefault = tokens.Current is { Kind: CatTokenKind.Name, Text: "_" };
            if (isDefault)
            {
                tokens.Take();
            }

            arms.Add(new MatchArm(isDefault ? null : ParseTag(), After("->")));
        } while (tokens.Accept("||"));

        tokens.Expect("end");
        return new MatchExpression(site, subject, arms);
    }

    private bool ParseVariant()
    {
        if (tokens.Current is { Kind: CatTokenKind.Name, Text: "not" })
        {
            tokens.Take();
            return !Nested(ParseVariant);
        }

        if (tokens.Accept("("))
        {
            var holds = ParseVariantTest();
            tokens.Expect(")");
            return holds;
        }

        tokens.Accept("variant");
        tokens.Take(CatTokenKind.Quoted, "a variant's name in quotes");
        return false;
    }

    private CatExpression ParseDefinition() =>
        tokens.Current.Is("(") || tokens.Current.Kind == CatTokenKind.Name
            ? Nested(() => new FunctionExpression(tokens.Site, ParseParameters(), ParseDefinition()))
            : After("=");

    private CatExpression After(string text)
    {
        tokens.Expect(text);
        return Parse();
    }

    private CatExpression ParseBinary(int level)
    {
        if (level == LoosestFirst.Length)
        {
            return ParseUnary();
        }

        var left = ParseBinary(level + 1);
        while (tokens.Current.Is(LoosestFirst[level]))
        {
            left = new BinaryExpression(tokens.Site, tokens.Take().Text, left, ParseBinary(level + 1));
        }

        return left;
    }

    private CatExpression ParseUnary()
    {
        if (tokens.Current.Is("~"))
        {
            return new UnaryExpression(tokens.Site, tokens.Take().Text, Nested(ParseUnary));
        }

        var operand = ParseAtom();
        while (
            operand is NameExpression or CallExpression
            && (tokens.Current.Is("(") || tokens.Current.Kind is CatTokenKind.Name or CatTokenKind.Tag)
        )
        {
            operand = new CallExpression(operand.Site, operand, ParseAtom());
        }

        while (
            tokens.Current is { Kind: CatTokenKind.Symbol, Text: "+" or "?" or "^-1" or "^+" or "^*" }
            || (tokens.Current.Is("*") && !OperandFollows())
        )
        {
            operand = new UnaryExpression(
                tokens.Site,
                tokens.Take().Text switch
                {
                    "^+" => "+",
                    "^*" => "*",
                    var symbol => symbol,
                },
                operand
            );
        }

        return operand;
    }

    // A star is a product before an operand, and a closure otherwise. "~empty" starts the next statement.
    private bool OperandFollows() =>
        tokens.Peek(tokens.Peek().Is("~") ? 2 : 1)
            is { Kind: CatTokenKind.Name }
                or { Kind: CatTokenKind.Symbol, Text: "(" or "[" or "{" or "0" or "~" };

    private CatExpression ParseAtom()
    {
        var site = tokens.Site;
        if (tokens.Accept("("))
        {
            var items = ParseList(Parse);
            return items is [var only] ? only : new TupleExpression(site, items);
        }

        if (tokens.Current.Kind == CatTokenKind.Tag)
        {
            return new TagExpression(site, ParseTag());
        }

        if (tokens.Accept("{"))
        {
            var tags = ParseList(Parse, "}");
            return tags.Count == 0 ? new EmptyExpression(site) : new TagSetExpression(site, tags);
        }

        return tokens.Accept("[") ? Closed(new UnaryExpression(site, "[", Parse()), "]")
            : tokens.Accept("begin") ? Closed(Parse(), "end")
            : tokens.Accept("0") ? new EmptyExpression(site)
            : new NameExpression(site, tokens.Take(CatTokenKind.Name, "a set or a relation"));
    }

    private CatExpression Closed(CatExpression inner, string closer)
    {
        tokens.Expect(closer);
        return inner;
    }

    private List<T> ParseList<T>(Func<T> parseItem, string closer = ")")
    {
        var items = new List<T>();
        if (!tokens.Current.Is(closer))
        {
            do
            {
                items.Add(parseItem());
            } while (tokens.Accept(","));
        }

        tokens.Expect(closer);
        return items;
    }
}
