using WeakStress.Experiments.Checking;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

/// <summary>What `check` prints for people.</summary>
internal static class CheckView
{
    private const int MostStatesShown = 64;

    public static void Diagnostics(CheckResult result)
    {
        foreach (var note in result.Notes)
        {
            Terminal.Warning(note);
        }

        if (result.Status == CheckStatus.Error)
        {
            Terminal.Error(result.Message!);
        }
        else if (result.Status == CheckStatus.Unsupported)
        {
            Terminal.Note(
                $"unsupported: {(result.Message!.StartsWith(result.File, StringComparison.Ordinal) ? "" : $"{result.File}: ")}{result.Message}"
            );
        }
    }

    /// <param name="promise">Under which termination was checked, if it was.</param>
    public static void Result(CheckResult result, string? promise)
    {
        var isJudged = result.Status is CheckStatus.Checked or CheckStatus.Unknown;
        if (isJudged && result.Expectation is not null)
        {
            Terminal.Line(
                string.Join("\n  ", [Claim(result), .. promise is null ? [] : TerminationText.Of(result, promise)])
            );
        }
        else if (isJudged || result.Terminates is not null)
        {
            var termination = promise is null ? [] : TerminationText.Of(result, promise);
            var lines = Lines(result).Take(isJudged ? int.MaxValue : 1).OfType<string>();
            Terminal.Line(string.Join('\n', lines.Concat(termination.Select(line => $"  {line}"))) + "\n");
        }
    }

    public static void Summary(List<CheckResult> results, string? promise, string folder)
    {
        string? Count(string what, Func<CheckResult, bool> counted) =>
            results.Count(counted) is > 0 and var count ? $"{count:N0} {what}" : null;
        string?[] counts =
        [
            Count("true", result => result.Holds == true),
            Count("false", result => result.Holds == false),
            Count("unknown", result => result.Status == CheckStatus.Unknown),
            Count("unsupported", result => result.Status == CheckStatus.Unsupported),
            Count("unreadable", result => result.Status == CheckStatus.Error),
        ];
        if (promise is not null && results.Count > 1)
        {
            string?[] endings =
            [
                Count("terminate", result => result.Terminates == true),
                Count("may never end", result => result.Terminates == false),
                Count("unknown", result => result.Terminates is null),
            ];
            Terminal.Line($"Under {promise}: {string.Join(", ", endings.OfType<string>())}.");
        }

        var racy = Count("racy", result => result.Racy == true) is { } text ? $"; {text}" : "";
        if (results.Count(result => result.Expectation is not null) is > 0 and var claims)
        {
            var borneOut = results.Count(result => result is { Expectation: not null, Holds: true });
            Terminal.Line($"\n{borneOut:N0} of {claims:N0} expected verdicts hold.");
        }

        Terminal.Line(
            $"{(results.Count > 1 ? $"{results.Count:N0} conditions: {string.Join(", ", counts.OfType<string>())}{racy}. " : "")}Results are in {folder}"
        );
    }

    private static string Claim(CheckResult result)
    {
        var verdict = result.Holds switch
        {
            true => "as expected",
            false => "NOT AS EXPECTED",
            null => "unknown",
        };
        var line = $"{result.File}:{result.ExpectationLine}: {verdict} under {result.Model}: {result.Expectation}";
        return result.Holds == true
            ? line
            : string.Join("\n  ", new[] { line, Reason(result), result.Witness, result.RaceWitness }.OfType<string>());
    }

    private static string? Reason(CheckResult result) =>
        result.ForbiddenBy.Count > 0 || result.Message is "allowed" or "forbidden"
            ? $"{(result.Condition!.StartsWith("forall", StringComparison.Ordinal) ? "its opposite" : "this outcome")} is {result.Message}"
            : result.Message;

    private static string?[] Lines(CheckResult result) =>
        [
            $"{result.Test} under {result.Model} ({result.File})",
            $"  {result.States.Count:N0} allowed state{(result.States.Count == 1 ? "" : "s")}{(result.Complete ? "" : ", and perhaps more")}",
            .. result.States.Take(MostStatesShown).Select(state => $"    {state}"),
            result.States.Count > MostStatesShown
                ? $"    and {result.States.Count - MostStatesShown:N0} others in check.json"
                : null,
            $"  {result.Condition}",
            result.Holds is not { } holds
                ? $"  unknown: {result.Message}"
                : $"  {(holds ? "holds" : "does not hold")}: {(result.Condition!.StartsWith("forall", StringComparison.Ordinal) ? "its opposite" : "this outcome")}"
                    + (
                        result.ForbiddenBy.Count > 0
                        || result.Message is "allowed" or "forbidden" or LitmusCheck.OutOfBound
                            ? $" is {result.Message}"
                            : $" cannot happen, as {result.Message}"
                    ),
            result.Racy switch
            {
                true =>
                    $"  racy{(result.RacesAreUndefined ? ", so its behaviour is undefined" : ", which this model permits")}: {result.RaceWitness}",
                null => "  whether it is racy is unknown",
                false => null,
            },
            result.Flags.Except(["data-race"]).ToList() is [_, ..] flags
                ? $"  flags: {string.Join(", ", flags)}"
                : null,
            result.BudgetSpent ? "  the list of states was cut short (--time, --max-states)" : null,
            result.LoopBoundHit ? "  the loop bound was hit: longer executions were not explored (--loop-bound)" : null,
            result.ThinAir
                ? "  the model admits values out of thin air: those that the test names were tried, and one more"
                : null,
            result.Witness is null ? null : $"  witness: {result.Witness}",
        ];
}
