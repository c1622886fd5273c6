using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Programs.Queueing;

/// <summary>What the processes of one run have to tell, besides what their executors saw.</summary>
internal sealed class RunLog
{
    private readonly Lock gate = new();
    private long launches;

    public long Launches => Interlocked.Read(ref launches);

    /// <summary>The first thing that went wrong on a GPU, after which its process was ended.</summary>
    public JobResult? Failure { get; private set; }

    /// <summary>The process of that failure had been refused something, so it may be our doing.</summary>
    public bool IsFailureInDoubt { get; private set; }

    /// <summary>The first that ends the whole hunt, such as a damaged module or a fault of our own.</summary>
    public Exception? Error { get; private set; }

    /// <summary>Why some of the program's work was never examined.</summary>
    public ImmutableSortedSet<string> Unserved { get; private set; } = [];

    /// <summary>The functions that answered "not supported".</summary>
    public ImmutableSortedSet<string> Unsupported { get; private set; } = [];

    public ImmutableSortedSet<string> Warnings { get; private set; } = [];

    public ImmutableSortedSet<string> Notes { get; private set; } = [];

    public void CountLaunch() => Interlocked.Increment(ref launches);

    public void Fail(JobResult failure, bool isInDoubt) =>
        Change(() =>
        {
            if (Failure is null || (IsFailureInDoubt && !isInDoubt))
            {
                Failure = failure;
                IsFailureInDoubt = isInDoubt;
            }
        });

    public void Abort(Exception error) => Change(() => Error ??= error);

    public void AddUnserved(string cause) => Change(() => Unserved = Bounded(Unserved, cause));

    public void AddUnserved(string kernel, UnsupportedException refusal) =>
        AddUnserved($"{kernel} cannot be run: {refusal.Message}");

    public void AddUnsupported(string function) => Change(() => Unsupported = Unsupported.Add(function));

    public void Warn(string warning) => Change(() => Warnings = Bounded(Warnings, warning));

    public void Note(string note) => Change(() => Notes = Bounded(Notes, note));

    private static ImmutableSortedSet<string> Bounded(ImmutableSortedSet<string> texts, string text) =>
        texts.Count < 50 ? texts.Add(text) : texts;

    private void Change(Action change)
    {
        lock (gate)
        {
            change();
        }
    }
}
