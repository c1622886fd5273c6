using System.Runtime.CompilerServices;

namespace WeakStress.Litmus.Oracle;

/// <summary>The values of an execution, as far as its reads have found their writes.</summary>
/// <param name="sources">For each read, the write that it reads, or a negative number.</param>
internal sealed class Valuation(Skeleton skeleton, int[] sources)
{
    private readonly int?[] guesses = new int?[sources.Length];
    private readonly int?[] values = new int?[sources.Length];
    private readonly Progress[] progress = new Progress[sources.Length];
    private readonly Dictionary<Term, Known?> computed = [];

    private enum Progress : byte
    {
        NotStarted,
        Started,
        Done,
    }

    /// <summary>A read whose value was found to depend on itself, if any was.</summary>
    public int? Circular { get; private set; }

    /// <summary>To be called when a read has changed its write.</summary>
    public void Invalidate()
    {
        Array.Clear(progress);
        computed.Clear();
        Circular = null;
    }

    /// <summary>Breaks a cycle by supposing what a read returns. Null withdraws the guess.</summary>
    public void Guess(int read, int? value)
    {
        guesses[read] = value;
        Invalidate();
    }

    public bool IsGuessRefuted(int read) =>
        guesses[read] is { } guess && Of(sources[read]) is { } written && written != guess;

    /// <summary>What an access reads or writes.</summary>
    public int? Of(int access)
    {
        if (skeleton.Events[access].Value is { } stored)
        {
            return Of(stored);
        }

        if (progress[access] == Progress.NotStarted)
        {
            (progress[access], values[access]) = (Progress.Started, null);
            (values[access], progress[access]) = (
                guesses[access] ?? (sources[access] < 0 ? null : Of(sources[access])),
                Progress.Done
            );
        }
        else if (progress[access] == Progress.Started)
        {
            Circular = access;
        }

        return values[access];
    }

    public int? Of(Term term)
    {
        if (term is not Computed operation)
        {
            return term is Loaded loaded ? Of(skeleton.IndexOf(loaded)) : ((Known)term).Value;
        }

        if (!computed.TryGetValue(term, out var result))
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            computed[term] = result =
                Of(operation.Left) is { } left && Of(operation.Right) is { } right
                    ? new Known(operation.Apply(left, right))
                    : null;
        }

        return result?.Value;
    }
}
