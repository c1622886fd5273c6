using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Reads the clauses after the threads: locations, filter and the final condition.</summary>
internal sealed class ConditionReader(Scanner tokens, TestBuilder test)
{
    /// <summary>Whether the threads end here.</summary>
    public static bool Starts(Scanner tokens) =>
        tokens.Current.Kind == TokenKind.End
        || tokens.Current.Text
            is "locations"
                or "filter"
                or "exists"
                or "forall"
                or "final"
                or "~"
                or "scopes"
                or "regions"
                or "levels"
                or "ScopeTree"
                or "scopeTree"
        || (tokens.At("not") && tokens.Peek().Text == "exists");

    public LitmusTest Complete(LitmusTest result)
    {
        var seen = new HashSet<string>();
        while (tokens.Current.Kind != TokenKind.End)
        {
            var keyword = Starts(tokens)
                ? tokens.Take()
                : throw tokens.Expected("'exists', '~exists', 'forall', 'filter', 'locations' or the end of the file");
            var clause = keyword.Text is "locations" or "filter" ? $"'{keyword.Text}' clause" : "final condition";
            if (!seen.Add(clause))
            {
                throw tokens.Error(keyword, $"the test has a second {clause}");
            }

            result = keyword.Text switch
            {
                "scopes" or "regions" or "levels" or "ScopeTree" or "scopeTree" => throw tokens.Unsupported(
                    keyword,
                    $"the {keyword} clause"
                ),
                "locations" => result with { AlsoShown = ReadLocations() },
                "filter" => result with { Filter = ReadFormula() },
                _ => result with { Quantifier = ReadQuantifier(keyword), Condition = ReadFormula() },
            };
            tokens.Accept(";");
            SkipExpectations();
        }

        return result with
        {
            Notes = test.Notes,
        };
    }

    private Quantifier ReadQuantifier(Token keyword)
    {
        if (keyword.Text is "~" or "not")
        {
            tokens.Expect("exists");
            return Quantifier.NotExists;
        }

        return keyword.Text == "forall" ? Quantifier.ForAll : Quantifier.Exists;
    }

    // Old files follow "final" with their authors' verdicts, as in "with tso: ~exists;".
    private void SkipExpectations()
    {
        if (!tokens.Accept("with"))
        {
            return;
        }

        while (tokens.Current.IsWord && tokens.Peek().Text == ":")
        {
            tokens.Take();
            tokens.Take();
            _ = tokens.Accept("~") || tokens.Accept("not");
            _ = tokens.Accept("forall") ? null : tokens.Expect("exists");
            tokens.Accept(";");
        }
    }

    private ImmutableArray<Observable> ReadLocations()
    {
        var shown = ImmutableArray.CreateBuilder<Observable>();
        tokens.Expect("[");
        while (!tokens.Accept("]"))
        {
            var term = ReadTerm();
            if (term.Observable is { } observable)
            {
                shown.Add(observable);
            }
            else
            {
                // It decides no verdict, and the other tools let it pass.
                test.Note(
                    term.Token,
                    $"{term.Fault ?? $"{term.Token} is neither a register nor a location"}, so it is not shown"
                );
            }

            if (!tokens.Accept(";") && !tokens.Accept(",") && !tokens.At("]"))
            {
                throw tokens.Expected("';' or ']'");
            }
        }

        return shown.ToImmutable();
    }

    private Proposition ReadFormula()
    {
        tokens.Enter();
        var formula = ReadChain("\\/");
        if (tokens.Accept("=>"))
        {
            formula = new Disjunction([new Negation(formula), ReadFormula()]);
        }

        tokens.Leave();
        return formula;
    }

    private Proposition ReadChain(string connective)
    {
        var operands = new List<Proposition>();
        do
        {
            operands.Add(connective == "\\/" ? ReadChain("/\\") : ReadFactor());
        } while (tokens.Accept(connective));

        return operands.Count == 1 ? operands[0]
            : connective == "\\/" ? new Disjunction([.. operands])
            : new Conjunction([.. operands]);
    }

    private Proposition ReadFactor()
    {
        if (tokens.Accept("~") || tokens.Accept("not"))
        {
            tokens.Enter();
            var negation = new Negation(ReadFactor());
            tokens.Leave();
            return negation;
        }

        if (tokens.Accept("("))
        {
            var inner = ReadFormula();
            return tokens.Accept(")") ? inner : throw tokens.Expected("'/\\', '\\/' or ')'");
        }

        return tokens.Current.Text is "true" or "false" ? new Truth(tokens.Take().Text == "true") : ReadComparison();
    }

    private Proposition ReadComparison()
    {
        var left = Checked(ReadTerm());
        var relation = tokens.Current.Text is "=" or "==" or "!=" or "<>" or "<" or "<=" or ">" or ">="
            ? tokens.Take().Text
            : throw tokens.Expected("a comparison such as '='");
        var isBareName = tokens.Current.IsWord && tokens.Peek().Text is not (":" or "[");
        var right = Checked(ReadTerm());
        if (isBareName && left.Constant is null)
        {
            throw tokens.PointerAsValue(right.Token);
        }

        return relation switch
        {
            "=" or "==" => Equal(left, right),
            "!=" or "<>" => new Negation(Equal(left, right)),
            "<" => Less(left, right),
            ">" => Less(right, left),
            ">=" => new Negation(Less(left, right)),
            _ => new Negation(Less(right, left)),
        };
    }

    private Term Checked(Term term) => term.Fault is null ? term : throw tokens.Error(term.Token, term.Fault);

    private Proposition Equal(Term left, Term right) =>
        (left, right) switch
        {
            ({ Observable: { } one }, { Observable: { } other }) => new HaveSameValue(one, other),
            ({ Observable: { } subject }, { Constant: { } value }) => new HasValue(subject, value),
            ({ Constant: { } one }, { Constant: { } other }) => new Truth(one == other),
            ({ Constant: not null }, _) => Equal(right, left),
            (_, { Constant: not null }) => NeverANumber(left.Token),
            _ => throw tokens.PointerAsValue(left.IsPointer ? left.Token : right.Token),
        };

    private Truth NeverANumber(Token pointer)
    {
        test.Note(
            pointer,
            $"the thread's {pointer} is a pointer, which equals no number; for the location's value, leave out the thread"
        );
        return new Truth(false);
    }

    private Proposition Less(Term left, Term right) =>
        (left, right) switch
        {
            ({ Observable: { } one }, { Observable: { } other }) => new IsLess(one, other),
            ({ Observable: { } subject }, { Constant: { } bound }) => new IsBelow(subject, bound),
            ({ Constant: int.MaxValue }, { Observable: not null }) => new Truth(false),
            ({ Constant: { } bound }, { Observable: { } subject }) => new Negation(new IsBelow(subject, bound + 1)),
            ({ Constant: { } one }, { Constant: { } other }) => new Truth(one < other),
            _ => throw tokens.PointerAsValue(left.IsPointer ? left.Token : right.Token),
        };

    private Term ReadTerm()
    {
        var first = tokens.Current;
        if ((first.IsNumber || first.IsNumbered('P')) && tokens.Peek().Text == ":")
        {
            return ReadRegister();
        }

        if (first.IsNumber || tokens.At("-"))
        {
            return new Term(first) { Constant = tokens.Integer() };
        }

        var bracketed = tokens.Accept("[");
        var token = tokens.Word("a register such as '0:r0', a location or a number");
        var name = test.ArrayLength(token.Text) > 0 ? TestBuilder.Element(token.Text, 0) : token.Text;
        if (tokens.Accept("["))
        {
            var index = tokens.IntegerUpTo(LitmusLimits.Locations, "an index");
            name = index == 0 ? name : TestBuilder.Element(token.Text, index);
            tokens.Expect("]");
        }

        if (bracketed)
        {
            tokens.Expect("]");
        }

        return test.Find(name) is { } location
            ? new Term(token) { Observable = new Observable(null, location.Name) }
            : new Term(token) { Fault = $"the test has no location {Token.Quote(name)} ({Known(test.LocationNames)})" };
    }

    private Term ReadRegister()
    {
        var thread = test.DeclaredThread(tokens.Current, tokens.ThreadNumber());
        tokens.Expect(":");
        var name = RegisterNames.ReadRegister(tokens, test, out var token);
        if (thread.Pointee(name) is not null)
        {
            return new Term(token);
        }

        // herd7 takes such a register for zero, so a slip of the pen makes a condition that is never met.
        return thread.HasRegister(name)
            ? new Term(token) { Observable = new Observable(thread.Number, name) }
            : new Term(token) { Fault = $"P{thread.Number} has no register {token} ({Known(thread.Registers)})" };
    }

    private static string Known(IEnumerable<string> names) =>
        names.Any()
            ? $"it has {string.Join(", ", names.Take(8).Select(Token.Quote))}{(names.Skip(8).Any() ? " and more" : "")}"
            : "it has none";

    private sealed record Term(Token Token)
    {
        public Observable? Observable { get; init; }

        public int? Constant { get; init; }

        /// <summary>Why the name stands for nothing.</summary>
        public string? Fault { get; init; }

        public bool IsPointer => Observable is null && Constant is null;
    }
}
