using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Termination;

namespace WeakStress.Experiments.Checking;

/// <summary>Checks litmus files against a model, and stores their witnesses.</summary>
/// <param name="chosenModel">Null lets each test's dialect choose.</param>
/// <param name="folder">Null keeps no witnesses.</param>
internal sealed class LitmusCheck(MemoryModel? chosenModel, CheckOptions options, ResultsFolder? folder)
{
    public const string OutOfBound = "not reached within the loop bound";

    /// <summary>Under which to say whether each test terminates.</summary>
    public ProgressPromise? Progress { get; init; }

    /// <summary>One result for the file. If it expects several verdicts, that is the first which does not hold.</summary>
    public CheckResult Check(string path, CancellationToken cancellation)
    {
        var results = CheckEach(path, cancellation).ToList();
        return results.Find(result => result.Holds != true) ?? results[0];
    }

    /// <summary>A result for each verdict that the file expects, or one if it expects none.</summary>
    public IEnumerable<CheckResult> CheckEach(string path, CancellationToken cancellation)
    {
        try
        {
            return LitmusReader.ReadAll(path).Select(test => Check(path, test, cancellation));
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            return [Refused(Failed(path, null), error)];
        }
    }

    public CheckResult Failed(string path, string? message) =>
        new(path, null, chosenModel?.Name, CheckStatus.Error) { Message = message };

    private static CheckResult Refused(CheckResult result, Exception error) =>
        result with
        {
            Status = error is InputException ? CheckStatus.Error : CheckStatus.Unsupported,
            Message = error.Message,
        };

    private CheckResult Check(string path, LitmusTest test, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        var model = chosenModel ?? MemoryModel.DefaultFor(test);
        var result = Failed(path, null) with
        {
            Test = test.Name,
            Model = model.Name,
            Notes = [.. test.Notes],
            Expectation = test.Claim?.Text,
            ExpectationLine = test.Claim?.Site.Line,
        };
        try
        {
            result = new TerminationCheck(Progress, options).AddTo(result, test, model, cancellation);
            result = Judge(result, test, model, cancellation);
            if (test.Claim is { IsAboutValuesAlone: false } claim)
            {
                result = JudgeClaim(
                    result,
                    test,
                    ClaimChecker.IsSatisfiable(test, claim, model, options, cancellation)
                );
            }
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            result = Refused(result with { Holds = null }, error);
        }

        return result with
        {
            Seconds = Math.Round(Stopwatch.GetElapsedTime(start).TotalSeconds, 6),
        };
    }

    private static CheckResult JudgeClaim(CheckResult result, LitmusTest test, bool? isSatisfiable) =>
        result with
        {
            Status = isSatisfiable is null ? CheckStatus.Unknown : CheckStatus.Checked,
            Holds = test.Quantifier == Quantifier.Exists ? isSatisfiable : !isSatisfiable,
            ForbiddenBy = [],
            Message = isSatisfiable switch
            {
                true => "there is such an execution",
                false => "there is no such execution",
                null => "the search was stopped at its budget (--time)",
            },
        };

    private CheckResult Judge(CheckResult result, LitmusTest test, MemoryModel model, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        var verdict = Checker.Check(test, model, options with { Witness = true }, cancellation);
        var rest = options with { Budget = options.Budget - Stopwatch.GetElapsedTime(start) };
        var explanation = verdict is { Reachable: false, Allowed.Count: > 0 }
            ? Checker.Explain(test, model, Checker.Sought(test), rest, cancellation)
            : null;
        var name = folder?.UniqueName(Path.GetFileNameWithoutExtension(result.File));
        return result with
        {
            Status = verdict.Holds is null ? CheckStatus.Unknown : CheckStatus.Checked,
            Holds = verdict.Holds,
            Racy = verdict.Racy,
            RacesAreUndefined = verdict.RacesAreUndefined,
            Condition =
                $"{test.Quantifier switch { Quantifier.Exists => "exists", Quantifier.NotExists => "~exists", _ => "forall" }} ({test.Condition})",
            States = [.. verdict.Allowed.Take(options.MaxStates).Select(state => state.ToString())],
            Complete = verdict.IsComplete,
            BudgetSpent = verdict.BudgetSpent,
            LoopBoundHit = verdict.LoopBoundHit,
            ThinAir = verdict.ThinAir,
            Notes = verdict.HasQuantumValues ? [.. result.Notes, QuantumValues.Note] : result.Notes,
            ForbiddenBy = [.. explanation?.Axioms ?? []],
            Flags = [.. verdict.Flags],
            Witness = Store($"{name}.dot", verdict.Witness),
            RaceWitness = Store($"races/{name}.dot", verdict.RaceWitness),
            Message = verdict.Reachable switch
            {
                true => "allowed",
                null when verdict.BudgetSpent =>
                    $"the search was stopped at its budget of {options.Budget.TotalSeconds:0.###} s (--time)",
                null when verdict.ThinAir =>
                    "the test computes with a value out of thin air, and none of those that were tried gives this outcome",
                null => $"no execution ends within the loop bound of {options.LoopBound} (--loop-bound)",
                _ when verdict.LoopBoundHit => OutOfBound,
                _ when explanation is null => "no allowed execution ends, or none passes the filter",
                _ => explanation.IsForbidden == true ? explanation.ToString() : "forbidden",
            },
        };
    }

    // A witness is cheap to make again, and waiting for the disk would take longer than the check.
    private string? Store(string name, string? graph)
    {
        if (graph is null || folder is null)
        {
            return null;
        }

        return folder.Write(
            folder.Vacant($"witnesses/{name}"),
            System.Text.Encoding.UTF8.GetBytes(graph),
            durable: false
        );
    }
}
