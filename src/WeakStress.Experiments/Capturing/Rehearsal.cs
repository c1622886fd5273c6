using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Capturing;

/// <summary>Runs a captured application with nothing reordered, to see which of the program's outputs it gives.</summary>
internal sealed class Rehearsal
{
    private const int LeastRuns = 3;

    private readonly Dictionary<string, int> matches;

    public Rehearsal(
        Application application,
        Budget budget,
        double timeoutSeconds,
        SeededRandom random,
        CancellationToken cancellation
    )
    {
        matches = application.Expectations.ToDictionary(expectation => expectation.Buffer.Name, _ => 0);
        using var sequential = new SequentialRuns(application with { Expectations = [] }, timeoutSeconds);
        var started = Stopwatch.GetTimestamp();
        for (var runs = 0; runs < LeastRuns || budget.Spent(runs, Stopwatch.GetElapsedTime(started)) < 1; runs++)
        {
            var result = sequential.Prepared.Run(new RunChoices(random.NextBits()), cancellation);
            cancellation.ThrowIfCancellationRequested();
            if (result.Outcome != RunOutcome.Passed)
            {
                Failure ??= result;
                continue;
            }

            Passes++;
            foreach (var expectation in application.Expectations)
            {
                matches[expectation.Buffer.Name] += sequential.Prepared.Output.Check(expectation) is null ? 1 : 0;
            }
        }
    }

    public int Passes { get; }

    /// <summary>The first run that did not pass.</summary>
    public RunResult? Failure { get; }

    public HashSet<string> AlwaysMet => [.. matches.Keys.Where(buffer => Passes > 0 && matches[buffer] == Passes)];

    public List<string> NeverMet => [.. matches.Keys.Where(buffer => Passes > 0 && matches[buffer] == 0)];
}
