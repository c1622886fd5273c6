using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>Reads a line such as "NOSOLUTION consistent[X] &amp;&amp; #dr>0". Its formula is Alloy, of which this knows a conjunction.</summary>
internal static class KhronosClaims
{
    public static LitmusTest Read(Line line, LitmusTest program)
    {
        var tokens = line.Scan();
        var keyword = tokens.Take();
        var hasChains = !tokens.Accept("NOCHAINS");
        var claim = new Claim(line.Text.Trim(), tokens.SiteOf(keyword)) { NeedsConsistency = false };
        if (tokens.Current.Kind != TokenKind.End)
        {
            claim = ReadConjunction(tokens, claim);
        }

        return tokens.Current.Kind != TokenKind.End
            ? throw OtherAlloy(tokens)
            : program with
            {
                Quantifier = keyword.Text == "SATISFIABLE" ? Quantifier.Exists : Quantifier.NotExists,
                HasChains = hasChains,
                Claim = claim,
            };
    }

    private static Claim ReadConjunction(Scanner tokens, Claim claim)
    {
        tokens.Enter();
        do
        {
            claim = ReadTerm(tokens, claim);
        } while (tokens.Accept("&&") || tokens.Accept("and"));

        tokens.Leave();
        return claim;
    }

    private static Claim ReadTerm(Scanner tokens, Claim claim)
    {
        if (tokens.Accept("("))
        {
            claim = ReadConjunction(tokens, claim);
            return tokens.Accept(")") ? claim : throw OtherAlloy(tokens);
        }

        if (AcceptPredicate(tokens, "consistent"))
        {
            return claim with { NeedsConsistency = true };
        }

        return claim with
        {
            Counts = claim.Counts.Add(ReadCount(tokens)),
        };
    }

    private static PairCount ReadCount(Scanner tokens)
    {
        if (AcceptPredicate(tokens, "racefree"))
        {
            return new PairCount(CountedRelation.DataRace, 0, 0);
        }

        if (tokens.Accept("no"))
        {
            return new PairCount(ReadRelation(tokens), 0, 0);
        }

        if (tokens.Accept("some"))
        {
            return new PairCount(ReadRelation(tokens), 1, int.MaxValue);
        }

        var start = tokens.At("#") ? tokens.Take() : throw OtherAlloy(tokens);
        var relation = ReadRelation(tokens);
        var symbol = tokens.Current.Text is "=" or "<" or ">" or "<=" or ">="
            ? tokens.Take().Text
            : throw OtherAlloy(tokens);
        var bound = tokens.IntegerUpTo(LitmusLimits.PlacementNumber, "a count");
        var count = symbol switch
        {
            "=" => new PairCount(relation, bound, bound),
            "<" => new PairCount(relation, 0, bound - 1),
            "<=" => new PairCount(relation, 0, bound),
            ">" => new PairCount(relation, bound + 1, int.MaxValue),
            _ => new PairCount(relation, bound, int.MaxValue),
        };

        // A read-modify-write is two events here, so only whether there is a race carries over.
        return relation == CountedRelation.DataRace && count is not { Least: <= 1, Most: <= 0 or int.MaxValue }
            ? throw tokens.Unsupported(start, "a count of races, other than none or some")
            : count;
    }

    private static CountedRelation ReadRelation(Scanner tokens)
    {
        if (tokens.Accept("X"))
        {
            tokens.Expect(".");
        }

        if (tokens.Accept("dr"))
        {
            return CountedRelation.DataRace;
        }

        return tokens.Accept("rs") ? CountedRelation.ReleaseSequence : throw OtherAlloy(tokens);
    }

    private static bool AcceptPredicate(Scanner tokens, string name)
    {
        if (!tokens.Accept(name))
        {
            return false;
        }

        tokens.Expect("[");
        tokens.Expect("X");
        tokens.Expect("]");
        return true;
    }

    private static Exception OtherAlloy(Scanner tokens) =>
        tokens.Current.Kind == TokenKind.End
            ? tokens.Expected("the rest of the formula")
            : tokens.Unsupported(
                tokens.Current,
                $"Alloy other than consistent[X], racefree[X], #dr and #rs, joined by && ({tokens.Current})"
            );
}
