using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Cli.Output;

/// <summary>Stores the latest partial result every few seconds, on a thread of its own, since the loop may be stuck in a long run.</summary>
internal sealed class PartialStore
{
    /// <summary>With the second between a loop's offers, this keeps what is stored less than five seconds old.</summary>
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private readonly ResultsFolder folder;
    private volatile Lazy<Document>? latest;
    private Lazy<Document>? stored;
    private bool isClosed;

    public PartialStore(ResultsFolder folder)
    {
        this.folder = folder;
        new Thread(Repeat) { IsBackground = true, Name = "partial results" }.Start();
    }

    /// <param name="complete">Writes the files that the document names, and gives it.</param>
    public void Keep(Func<Document> complete) => latest = new Lazy<Document>(() => complete() with { Partial = true });

    /// <summary>Waits for a store that is under way. None follows.</summary>
    /// <returns>The latest result, if there is one.</returns>
    public Lazy<Document>? Close()
    {
        lock (gate)
        {
            isClosed = true;
            return latest;
        }
    }

    private void Repeat()
    {
        while (true)
        {
            Thread.Sleep(Interval);
            lock (gate)
            {
                if (isClosed)
                {
                    return;
                }

                if (latest is { } result && result != stored && TryStore(result))
                {
                    stored = result;
                }
            }
        }
    }

    private bool TryStore(Lazy<Document> result)
    {
        try
        {
            return folder.TryWritePartial(result.Value);
        }
        catch (Base.InputException)
        {
            // The final store meets the same trouble, and tells of it.
            return false;
        }
    }
}
