using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running.Grading;

/// <summary>What one model says of one test's final states, within a budget for all questions together.</summary>
internal sealed class Opinion
{
    private readonly long started = Stopwatch.GetTimestamp();
    private readonly LitmusTest test;
    private readonly TimeSpan budget;

    /// <exception cref="UnsupportedException">The test is too large to check.</exception>
    public Opinion(LitmusTest test, MemoryModel model, TimeSpan budget)
    {
        (this.test, Model, this.budget) = (test, model, budget);
        Verdict = Checker.Check(test, model, new CheckOptions { Budget = budget / 2 });
    }

    public MemoryModel Model { get; }

    public Verdict Verdict { get; }

    /// <summary>A race makes every outcome legal. Null where the search for one did not end.</summary>
    public bool? IsUndefined => Verdict.RacesAreUndefined ? Verdict.Racy : false;

    /// <summary>Null where the budget or the loop bound leaves it open.</summary>
    public bool? Allows(FinalState state) => Verdict.Allows(state) ?? !Explain(state)?.IsForbidden;

    public string WhyForbidden(FinalState state) =>
        Explain(state) is { IsForbidden: true } explanation ? explanation.ToString() : "forbidden";

    private Explanation? Explain(FinalState state) =>
        budget - Stopwatch.GetElapsedTime(started) is { Ticks: > 0 } left
            ? Checker.Explain(test, Model, state, new CheckOptions { Budget = left })
            : null;
}
