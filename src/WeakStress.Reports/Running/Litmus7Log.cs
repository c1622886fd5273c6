using System.Globalization;
using System.Text;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Running;

/// <summary>A result in the layout of litmus7's log, for the scripts that read it.</summary>
internal sealed class Litmus7Log
{
    // herdtools7 takes this to match any hash. One of our own would never match that in a log of herd7 or litmus7.
    private const string AnyHash = "NOHASH";

    private readonly Dictionary<string, string?> digestsByName = [];

    public string Of(TestResult result)
    {
        var (matches, others) = (result.Matches, result.Instances - result.Matches);
        var (kind, validated) = result.Quantifier switch
        {
            "exists" => ("Allowed", matches > 0),
            "~exists" => ("Forbidden", matches == 0),
            _ => ("Required", others == 0),
        };
        var (positive, negative) = result.Quantifier == "~exists" ? (others, matches) : (matches, others);
        var name = NameOf(result);

        var log = new StringBuilder();
        Line($"Test {name} {kind}");
        Line($"Histogram ({result.Outcomes.Length} states)");
        foreach (var outcome in result.Outcomes)
        {
            Line($"{outcome.Count, -6}{(result.IsSought(outcome) ? '*' : ':')}>{outcome.State}");
        }

        Line($"{(validated ? "Ok" : "No")}\n\nWitnesses");
        Line($"Positive: {positive}, Negative: {negative}");
        Line($"Condition {result.Quantifier} ({result.Condition}) is {(validated ? "" : "NOT ")}validated");
        Line(
            $"Observation {name} {(matches == 0 ? "Never" : others == 0 ? "Always" : "Sometimes")} {matches} {others}"
        );
        Line($"Time {name} {result.Seconds:F2}");
        Line($"Hash={(result is { IsHerdDialect: false, Digest: { } digest } ? digest : AnyHash)}\n");
        return log.ToString();

        void Line(FormattableString line) => log.Append(line.ToString(CultureInfo.InvariantCulture)).Append('\n');
    }

    // The tools skip a test whose name has any other character, and add up the tests of one name.
    private string NameOf(TestResult result)
    {
        var name = string.Concat(
            result.Test.Select(letter => char.IsAsciiLetterOrDigit(letter) || "/.-+[]:".Contains(letter) ? letter : '_')
        );
        digestsByName.TryAdd(name, result.Digest);
        return digestsByName[name] == result.Digest ? name : $"{name}.{result.Digest}";
    }
}
