using System.Globalization;
using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Running;

/// <summary>A result in the layout of litmus7's log, for the scripts that read it.</summary>
internal static class Litmus7Log
{
    public static string Of(TestResult result)
    {
        var (matches, others) = (result.Matches, result.Instances - result.Matches);
        var (kind, validated) = result.Quantifier switch
        {
            "exists" => ("Allowed", matches > 0),
            "~exists" => ("Forbidden", matches == 0),
            _ => ("Required", others == 0),
        };
        var (positive, negative) = result.Quantifier == "~exists" ? (others, matches) : (matches, others);
        var name = Quantities.Printable(result.Test).Replace(' ', '_');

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
        Line($"Time {name} {result.Seconds:F2}\n");
        return log.ToString();

        void Line(FormattableString line) => log.Append(line.ToString(CultureInfo.InvariantCulture)).Append('\n');
    }
}
