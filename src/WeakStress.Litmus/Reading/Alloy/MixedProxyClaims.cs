using WeakStress.Base;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>Reads lines such as "assert (r0 == 1 || r1 == 1) as name;". "permit" and "check" ask for one execution, "assert" for all.</summary>
internal sealed class MixedProxyClaims(SourceText source, Scanner tokens, Dictionary<string, Observable> registers)
{
    public ImmutableArray<LitmusTest> ReadAll(LitmusTest program)
    {
        var tests = new List<LitmusTest>();
        while (tokens.Current.Kind != TokenKind.End)
        {
            var keyword = tokens.Current.Text is "assert" or "permit" or "check"
                ? tokens.Take()
                : throw tokens.Expected("a thread, 'assert', 'permit' or 'check'");
            tokens.Expect("(");
            var condition = ReadDisjunction();
            tokens.Expect(")");
            tokens.Expect("as");
            var name = tokens.Word("the claim's name");
            tokens.Expect(";");
            tests.Add(
                program with
                {
                    Quantifier = keyword.Text == "assert" ? Quantifier.ForAll : Quantifier.Exists,
                    Condition = condition,
                    Claim = new Claim(
                        source.Text[keyword.Start..name.End].ReplaceLineEndings(" "),
                        tokens.SiteOf(keyword)
                    ),
                }
            );
        }

        return tests.Count == 0 ? [program] : [.. tests];
    }

    private Proposition ReadDisjunction()
    {
        var operands = ReadChain("||", ReadConjunction);
        return operands is [var only] ? only : new Disjunction(operands);
    }

    private Proposition ReadConjunction()
    {
        var operands = ReadChain("&&", ReadFactor);
        return operands is [var only] ? only : new Conjunction(operands);
    }

    private ImmutableArray<Proposition> ReadChain(string connective, Func<Proposition> readOperand)
    {
        tokens.Enter();
        var operands = new List<Proposition>();
        do
        {
            operands.Add(readOperand());
        } while (tokens.Accept(connective));

        tokens.Leave();
        return [.. operands];
    }

    private Proposition ReadFactor()
    {
        if (tokens.Accept("not"))
        {
            tokens.Enter();
            var negation = new Negation(ReadFactor());
            tokens.Leave();

            // The language's grammar lets "not" take either the comparison or all that follows.
            return tokens.Current.Text is "&&" or "||"
                ? throw tokens.Unsupported(
                    tokens.Current,
                    "'not' before '&&' or '||', which is ambiguous: add parentheses"
                )
                : negation;
        }

        if (tokens.Accept("("))
        {
            var inner = ReadDisjunction();
            tokens.Expect(")");
            return inner;
        }

        var left = ReadTerm();
        var relation = tokens.Current.Text is "==" or "!=" ? tokens.Take().Text : throw tokens.Expected("'==' or '!='");
        var right = ReadTerm();
        Proposition equal = (left.Register, right.Register) switch
        {
            ({ } one, { } other) => new HaveSameValue(one, other),
            ({ } subject, null) => new HasValue(subject, right.Number),
            (null, { } subject) => new HasValue(subject, left.Number),
            (null, null) => new Truth(left.Number == right.Number),
        };
        return relation == "==" ? equal : new Negation(equal);
    }

    private (Observable? Register, int Number) ReadTerm()
    {
        if (!tokens.Current.IsWord)
        {
            return (null, tokens.Integer());
        }

        var name = tokens.Take();
        return registers.TryGetValue(name.Text, out var register)
            ? (register, 0)
            : throw tokens.Error(name, $"no thread sets {name}");
    }
}
